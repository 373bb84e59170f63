#include "ledger_output.h"

#include <stdlib.h>

int ctl_change_ledger(const ctl_call *call, mbus_store_mode mode,
                      int (*change)(const ctl_ledger *ledger, FILE *out,
                                    void *context),
                      void *context) {
  char *text = NULL;
  size_t size = 0;
  FILE *out = open_memstream(&text, &size);
  if (!out)
    return ctl_fail("out of memory");
  ctl_ledger ledger;
  int status = ctl_ledger_open(&ledger, call, mode)
                   ? ctl_ledger_close(&ledger, change(&ledger, out, context))
                   : EXIT_FAILED;
  if (fclose(out) == 0 && status == EXIT_DONE)
    fputs(text, stdout);
  free(text);
  return status;
}
