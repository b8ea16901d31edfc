// The sort behind SLOPE's prox and conditions.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "core/types.h"

namespace sievepath {

// Sorts items by `before`, which must put a larger member `size` first. No size may be negative.
// The bits of such doubles rise with their values, about as their logarithms do. The items are
// dealt by those bits into as many buckets as there are items, which leaves little to compare.
template <class Item, class Before>
void sort_by_size(std::vector<Item>& items, Before before) {
  constexpr Index kFewestDealt = 64;
  if (length(items) < kFewestDealt) return std::sort(items.begin(), items.end(), before);
  const auto bits = [](const Item& item) {
    std::uint64_t value = 0;
    std::memcpy(&value, &item.size, sizeof value);
    return value;
  };
  std::uint64_t high = 0, low = UINT64_MAX;
  for (const Item& item : items) {
    high = std::max(high, bits(item));
    if (item.size > 0) low = std::min(low, bits(item));
  }
  low = std::min(low, high);
  int shift = 0;
  while (((high - low) >> shift) >= 2 * items.size()) ++shift;
  const std::uint64_t of_zeros = ((high - low) >> shift) + 1;
  const auto bucket = [&](const Item& item) {
    return std::min((high - bits(item)) >> shift, of_zeros);
  };
  Columns next(of_zeros + 2);
  for (const Item& item : items) ++next[bucket(item) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Item> dealt(items.size());
  for (const Item& item : items) dealt[next[bucket(item)]++] = item;
  Index begin = 0;
  for (const Index end : next) {
    if (end - begin > 1) std::sort(dealt.begin() + begin, dealt.begin() + end, before);
    begin = end;
  }
  items = std::move(dealt);
}

}  // namespace sievepath
