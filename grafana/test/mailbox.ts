// mailbox.js PORT: a mail server on loopback that prints what it is sent.
import { createServer } from "node:net";
import { createInterface } from "node:readline";

createServer((client) => {
  let inMessage = false;
  client.on("error", () => client.destroy());
  client.write("220 ready\r\n");
  createInterface({ input: client }).on("line", (line) => {
    if (inMessage && line !== ".") {
      console.log(line);
      return;
    }
    inMessage = line === "DATA";
    client.write(inMessage ? "354 go on\r\n" : line === "QUIT" ? "221 bye\r\n" : "250 ok\r\n");
  });
}).listen(Number(process.argv[2]), "127.0.0.1", () => console.log("listening"));
