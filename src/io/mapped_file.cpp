#include "io/mapped_file.h"

#include <stdexcept>

#ifndef _WIN32
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

namespace sievepath {

MappedFile::MappedFile(const std::string& path, Index count) : bytes_(count * sizeof(double)) {
#ifndef _WIN32
  const int file = open(path.c_str(), O_RDONLY);
  struct stat status {};
  if (file >= 0 && fstat(file, &status) == 0 &&
      static_cast<std::size_t>(status.st_size) >= bytes_) {
    address_ = mmap(nullptr, bytes_, PROT_READ, MAP_SHARED, file, 0);
  }
  if (file >= 0) close(file);
  if (address_ != nullptr && address_ != MAP_FAILED) return;
#endif
  throw std::runtime_error("cannot map the backing file of `X`, \"" + path +
                           "\": it must be whole, and readable at that path by every process.");
}

MappedFile::~MappedFile() {
#ifndef _WIN32
  munmap(address_, bytes_);
#endif
}

}  // namespace sievepath
