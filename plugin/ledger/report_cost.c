#include "mbus/ledger/report_cost.h"

#include "mbus/ledger/report_days.h"

/* The period's days, without those before the account's first reading or after
 * its last. Those need neither a price nor a figure. */
static mbus_days counted_days(const mbus_period *period,
                              const mbus_figure *figure) {
  mbus_days days = {mbus_day_at(period->from), mbus_day_at(period->to - 1)};
  mbus_notes cut_short =
      mbus_note_bit(MBUS_NOTE_PARTIAL) | mbus_note_bit(MBUS_NOTE_OPEN);
  if (!(figure->notes & cut_short))
    return days;
  mbus_day first = mbus_day_at(figure->start->time + MBUS_NEAR_READING);
  mbus_day last = mbus_day_at(figure->end->time - MBUS_NEAR_READING - 1);
  return (mbus_days){first > days.first && first <= days.last ? first
                                                              : days.first,
                     last < days.last ? last : days.last};
}

mbus_cost mbus_report_cost(const mbus_prices *prices,
                           const mbus_price_subject *account,
                           mbus_figure_source source, const mbus_period *period,
                           const mbus_figure *figure) {
  const mbus_cost none = {.exists = false};
  if (!mbus_figure_exists(figure))
    return none;
  mbus_days days = counted_days(period, figure);
  mbus_period part = *period;
  mbus_cost cost = {.exists = true};
  mbus_amount priced = 0;
  do {
    mbus_day_prices held = mbus_prices_on(prices, account, days.first);
    days.first = held.next_change;
    part.to = mbus_days_exist(days) ? mbus_day_start(days.first) : period->to;
    mbus_figure share = source.figure_of(source.subject, &part);
    mbus_amount amount;
    if (!mbus_figure_exists(&share) || !mbus_cost_of(&held, &share, &amount))
      return none;
    cost.amount = mbus_amount_rounded((double)(cost.amount + amount));
    cost.is_far |= (share.notes & mbus_note_bit(MBUS_NOTE_FAR)) != 0;
    priced += share.consumption;
    part.from = part.to;
  } while (mbus_days_exist(days));
  return priced == figure->consumption ? cost : none;
}
