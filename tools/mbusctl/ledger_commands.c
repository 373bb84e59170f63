#include "ledger_commands.h"

#include "commands.h"
#include "ledger_accounts.h"

#include <string.h>

typedef struct {
  const char *name, *usage;
  int least, most; /* arguments after the name */
  unsigned flags;
  int (*run)(const ctl_call *call);
} action;

static const action actions[] = {
    {"add", "METER TIME READING [--id ID] [--utility UTILITY]", 3, 4,
     FLAG_OF(TEXT_ID) | FLAG_OF(TEXT_UTILITY), ctl_ledger_add},
    {"confirm", "METER [--count | --since DATE] [--utility UTILITY]", 1, 1,
     FLAG_COUNT | FLAG_OF(TEXT_SINCE) | FLAG_OF(TEXT_UTILITY),
     ctl_ledger_confirm},
    {"export", "[FILE] [--meter GLOB] [--decimal-comma]", 0, 1,
     FLAG_OF(TEXT_METER) | FLAG_CSV | FLAG_DECIMAL_COMMA, ctl_ledger_export},
    {"import", "FILE|- [--utility UTILITY]", 1, 1, FLAG_OF(TEXT_UTILITY),
     ctl_ledger_import},
    {"drop", "METER [--utility UTILITY]", 1, 1, FLAG_OF(TEXT_UTILITY),
     ctl_ledger_drop},
};

static int run_action(const action *found, const ctl_call *call) {
  int count = call->count - 1;
  if (count < found->least || count > found->most || call->json ||
      (call->flags & ~(found->flags | FLAG_OF(TEXT_LEDGER))))
    return ctl_wrong_call(call, "usage: mbusctl ledger %s %s", found->name,
                          found->usage);
  if (call->texts[TEXT_UTILITY] && ctl_wanted_utility(call) == MBUS_NO_UTILITY)
    return ctl_wrong_call(call, "--utility takes " MBUS_UTILITY_CHOICES);
  return found->run(call);
}

int ctl_ledger_command(const ctl_call *call) {
  for (size_t i = 0; i < MBUS_COUNT(actions); i++)
    if (strcmp(call->arguments[0], actions[i].name) == 0)
      return run_action(&actions[i], call);
  return ctl_wrong_call(
      call, "ledger takes add, confirm, export, import or drop, not \"%s\"",
      mbus_show(call->arguments[0]).text);
}
