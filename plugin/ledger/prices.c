#include "mbus/ledger/prices.h"

#include <string.h>

#define NO_BREAK_SPACE "\xC2\xA0"

/* In a spreadsheet, nobody can tell a no-break space from a space. */
static char take_character(const char **text) {
  if (strncmp(*text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) != 0)
    return *(*text)++;
  *text += strlen(NO_BREAK_SPACE);
  return ' ';
}

static bool is_any_or_same(const char *wanted, const char *text) {
  if (!*wanted)
    return true;
  while (*wanted && *text)
    if (take_character(&wanted) != take_character(&text))
      return false;
  return !*wanted && !*text;
}

bool mbus_price_applies(const mbus_price *price,
                        const mbus_price_subject *account) {
  const mbus_price_subject *wanted = &price->subject;
  return wanted->utility == account->utility &&
         is_any_or_same(wanted->name, account->name) &&
         is_any_or_same(wanted->group, account->group);
}

static unsigned specificity(const mbus_price *price) {
  enum { FOR_TARIFF = 1, FOR_GROUP = 2, FOR_NAME = 4 };
  return (*price->subject.name ? FOR_NAME : 0U) |
         (*price->subject.group ? FOR_GROUP : 0U) |
         (price->tariff ? FOR_TARIFF : 0U);
}

static bool wins_over(const mbus_price *price, const mbus_price *other) {
  if (!other || specificity(price) != specificity(other))
    return !other || specificity(price) > specificity(other);
  return price->from > other->from;
}

/* `next_change` is the next day on which any of the account's prices begins. */
static mbus_day_prices winners_on(const mbus_prices *prices,
                                  const mbus_price_subject *account,
                                  mbus_day day) {
  mbus_day_prices found = {.next_change = MBUS_NO_CHANGE};
  for (size_t i = 0; i < prices->count; i++) {
    const mbus_price *price = &prices->items[i];
    if (!mbus_price_applies(price, account))
      continue;
    if (price->from > day && price->from < found.next_change)
      found.next_change = price->from;
    for (unsigned tariff = 0; tariff <= MBUS_TARIFFS_MAX; tariff++)
      if (price->from <= day && (!price->tariff || price->tariff == tariff) &&
          wins_over(price, found.of_tariff[tariff]))
        found.of_tariff[tariff] = price;
  }
  return found;
}

static bool is_same_price(const mbus_price *a, const mbus_price *b) {
  return a && b ? a->value == b->value : a == b;
}

static bool are_same_prices(const mbus_day_prices *a,
                            const mbus_day_prices *b) {
  for (size_t i = 0; i <= MBUS_TARIFFS_MAX; i++)
    if (!is_same_price(a->of_tariff[i], b->of_tariff[i]))
      return false;
  return true;
}

/* A change needs a reading, so a price that changes nothing is passed over. */
mbus_day_prices mbus_prices_on(const mbus_prices *prices,
                               const mbus_price_subject *account,
                               mbus_day day) {
  mbus_day_prices found = winners_on(prices, account, day);
  while (found.next_change != MBUS_NO_CHANGE) {
    mbus_day_prices later = winners_on(prices, account, found.next_change);
    if (!are_same_prices(&found, &later))
      break;
    found.next_change = later.next_change;
  }
  return found;
}

static bool is_priced_by_tariff(const mbus_day_prices *prices,
                                const mbus_figure *figure) {
  for (size_t i = 1; i <= figure->tariff_count; i++)
    if (prices->of_tariff[i] != prices->of_tariff[0])
      return true;
  return false;
}

bool mbus_cost_of(const mbus_day_prices *prices, const mbus_figure *figure,
                  mbus_amount *cost) {
  bool by_tariff = is_priced_by_tariff(prices, figure);
  const mbus_amount *amounts =
      by_tariff ? figure->tariffs : &figure->consumption;
  double sum = 0;
  for (size_t i = 0; i < (by_tariff ? figure->tariff_count : 1); i++) {
    const mbus_price *price = prices->of_tariff[by_tariff ? i + 1 : 0];
    bool is_unused_tariff = by_tariff && !amounts[i];
    if (!price && !is_unused_tariff)
      return false;
    sum += price ? (double)amounts[i] * price->value : 0;
  }
  *cost = mbus_amount_rounded(sum);
  return true;
}
