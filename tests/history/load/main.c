/* history-load remote-write|MEASUREMENT COMMAND...: turns the samples on stdin
 * into requests for Prometheus's remote write, or for that measurement of
 * InfluxDB. Runs COMMAND for each request in turn, with the body as its stdin.
 */
#include "formats.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* InfluxDB takes 25 MB at most. */
enum { FULL_BODY = 8 << 20 };

static void await_command(void) {
  int status;
  if (wait(&status) > 0 && status != 0)
    errx(1, "a request has failed");
}

/* The next body is made while the command runs. */
static void send_body(char **command, bool is_snappy, const char *body,
                      size_t size) {
  int ends[2];
  await_command();
  pid_t child = pipe(ends) == 0 ? fork() : -1;
  if (child < 0)
    err(1, "cannot run %s", *command);
  if (child == 0) {
    dup2(ends[0], STDIN_FILENO);
    close(ends[1]);
    execvp(*command, command);
    warn("%s", *command);
    _exit(1);
  }
  close(ends[0]);
  FILE *out = fdopen(ends[1], "w");
  if (out && is_snappy)
    put_snappy_head(out, size);
  if (!out || !fwrite(body, size, 1, out) || fclose(out) != 0)
    err(1, "cannot write to %s", *command);
}

/* False at the end of stdin. Without a measurement, for remote write. */
static bool convert_piece(FILE *body, const char *measurement) {
  piece_head head;
  if (!fread(&head, sizeof head, 1, stdin))
    return false;
  sample *samples = calloc(head.count, sizeof *samples);
  if (!samples || !fread(samples, head.count * sizeof *samples, 1, stdin))
    errx(1, "the samples break off");
  if (measurement)
    put_lines(body, measurement, &head, samples);
  else
    put_time_series(body, &head, samples);
  free(samples);
  return true;
}

int main(int argc, char **argv) {
  if (argc < 3)
    errx(2, "usage: history-load remote-write|MEASUREMENT COMMAND... <SAMPLES");
  const char *measurement =
      strcmp(argv[1], "remote-write") == 0 ? NULL : argv[1];
  for (bool has_more = true; has_more;) {
    char *text;
    size_t size;
    FILE *body = open_memstream(&text, &size);
    if (!body)
      errx(1, "out of memory");
    while (has_more && ftell(body) < FULL_BODY)
      has_more = convert_piece(body, measurement);
    fclose(body);
    if (size)
      send_body(argv + 2, !measurement, text, size);
    free(text);
  }
  await_command();
  return 0;
}
