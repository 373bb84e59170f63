#include "commands.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  const char *name;
  const char *usage;
  int least, most; /* arguments */
  unsigned flags;
  int (*run)(const ctl_call *call);
  const char *summary;
  const char *details;
} command;

static const command commands[] = {
    {"decode", "[FILE|-]", 0, 1, 0, ctl_decode,
     "explain telegrams given as hex",
     "Takes hex as you paste it: any case, with or without spaces, 0x, commas "
     "or\n"
     "colons, over several lines. Without FILE it reads standard input.\n\n"
     "Example:\n"
     "  echo 68 09 09 68 08 05 78 04 13 39 30 00 00 05 16 | mbusctl decode\n"},
    {"read", "BUS METER [--cutoff]", 2, 2, FLAG_CUTOFF, ctl_read,
     "read a meter",
     "--cutoff also fetches a Gossen Metrawatt meter's cutoff telegram and "
     "type, which\n"
     "writes to its EEPROM, and leaves it on its standard telegram.\n\n"
     "Example:\n"
     "  mbusctl read /dev/ttyUSB0 5\n"},
};

static void print_overview(FILE *out) {
  fputs("Usage: mbusctl COMMAND [ARGUMENTS] [FLAGS]\n\n", out);
  for (size_t i = 0; i < MBUS_COUNT(commands); i++)
    fprintf(out, "  %-6s %-27s %s\n", commands[i].name, commands[i].usage,
            commands[i].summary);
  fprintf(out,
          "\n\"mbusctl COMMAND --help\" gives details and an example.\n\n%s",
          ctl_common_flags);
}

static int run_command(const command *found, const ctl_call *call) {
  if (call->help) {
    printf("Usage: mbusctl %s %s\n  %s\n\n%s\n%s", found->name, found->usage,
           found->summary, found->details, ctl_common_flags);
    return EXIT_DONE;
  }
  if (call->count < found->least || call->count > found->most ||
      (call->flags & ~found->flags))
    return ctl_wrong_call(call, "usage: mbusctl %s %s", found->name,
                          found->usage);
  return found->run(call);
}

static int run(ctl_call *call) {
  if (call->version) {
    puts("mbusctl " MBUS_VERSION);
    return EXIT_DONE;
  }
  if (!call->command) {
    print_overview(call->help ? stdout : stderr);
    return call->help ? EXIT_DONE : EXIT_WRONG_CALL;
  }
  for (size_t i = 0; i < MBUS_COUNT(commands); i++)
    if (strcmp(call->command, commands[i].name) == 0)
      return run_command(&commands[i], call);
  mbus_shown name = mbus_show(call->command);
  call->command = NULL;
  return ctl_wrong_call(call, "unknown command \"%s\"", name.text);
}

int main(int argc, char **argv) {
  ctl_call call;
  int status = ctl_parse(argc, argv, &call) ? run(&call) : EXIT_WRONG_CALL;
  if (fflush(stdout) != 0 || ferror(stdout))
    return ctl_fail("cannot write the result: %s", strerror(errno));
  return status;
}
