/* What the whole site has consumed, for each utility. As in a report's sums, an
 * account is not added to a meter of its utility further up. Unlike there, a
 * sum goes out although figures are lacking, beside the count of those. */
#ifndef MBUS_LEDGER_SITE_SUMS_H
#define MBUS_LEDGER_SITE_SUMS_H

#include "mbus/ledger/memory.h"

typedef struct {
  bool has_account;
  bool has_amount[MBUS_SITE_PERIODS];
  mbus_amount amounts[MBUS_SITE_PERIODS];
  unsigned lacking;
} mbus_site_sum;

/* Starts as zero. */
typedef struct {
  mbus_site_sum published[MBUS_UTILITY_COUNT];
  bool has_new_shares;
  mbus_instant changes_due, all_due; /* as uptime */
} mbus_site_sums;

/* Renews the shares of a bounded number of names. Once no share is outdated,
 * appends the site_* series that are due. */
void mbus_add_site_series(mbus_site_sums *sums, mbus_ledger_memory *memory,
                          const mbus_selection *selection,
                          mbus_series_list *list);

#endif
