#include "core/regions.h"

#include <atomic>
#include <memory>
#include <new>

#include "core/machine.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace sievepath {
namespace {

constexpr std::size_t kSmallPage = std::size_t{1} << 12;
constexpr std::size_t kHugePage = std::size_t{1} << 21;  // Linux's, on x86-64 and ARM
// Pages cost nothing until they are touched, so a shared region can be generous.
constexpr std::size_t kSharedRegion = 8 * kHugePage;
constexpr std::size_t kLine = kCacheLine;

std::size_t whole(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

}  // namespace

// It lies at the start of the memory that it describes. The cache line before each of its blocks
// holds its address.
struct alignas(kLine) Regions::Region {
  std::atomic<Index> users;  // its blocks, and the Regions that may cut more
  std::size_t used, size;    // in bytes
  void* allocation;

  // One with room for a block of `bytes`, and with one user.
  static Region* make(std::size_t bytes) {
    const std::size_t page = bytes >= kHugePage ? kHugePage : kLine;
    const std::size_t size = whole(sizeof(Region) + kLine + bytes, page);
    std::size_t room = size + page;
    void* const allocation = ::operator new(room);
    void* start = allocation;
    std::align(page, size, start, room);
#ifdef MADV_HUGEPAGE
    if (page == kHugePage) madvise(start, size, MADV_HUGEPAGE);
#endif
    return new (start) Region{{1}, sizeof(Region), size, allocation};
  }

  bool has_room(std::size_t bytes) const { return used + kLine + bytes <= size; }

  void* cut(std::size_t bytes) {
    char* const header = reinterpret_cast<char*>(this) + used;
    new (header) Region*(this);
    used += kLine + whole(bytes, kLine);
    return header + kLine;
  }

  void leave() {
    if (--users == 0) ::operator delete(allocation);
  }
};

Regions::~Regions() {
  if (newest_) newest_->leave();
}

// A fit whose blocks are all smaller than a page would not repay clearing a huge one.
void* Regions::cut(std::size_t bytes) {
  if ((bytes < kSmallPage && !newest_) || bytes > kSharedRegion / 2) return allocate_alone(bytes);
  if (!newest_ || !newest_->has_room(bytes)) {
    Region* const next = Region::make(kSharedRegion);
    if (newest_) newest_->leave();
    newest_ = next;
  }
  ++newest_->users;
  return newest_->cut(bytes);
}

void* Regions::allocate_alone(std::size_t bytes) { return Region::make(bytes)->cut(bytes); }

void Regions::release(void* block) noexcept {
  (*std::launder(reinterpret_cast<Region**>(static_cast<char*>(block) - kLine)))->leave();
}

}  // namespace sievepath
