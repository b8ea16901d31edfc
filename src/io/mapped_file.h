// A file of doubles, mapped read-only.
#pragma once

#include <string>

#include "core/types.h"

namespace sievepath {

class MappedFile {
 public:
  // Throws std::runtime_error unless the file holds at least `count` doubles.
  MappedFile(const std::string& path, Index count);
  ~MappedFile();
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;

  const double* data() const { return static_cast<const double*>(address_); }

 private:
  void* address_ = nullptr;
  std::size_t bytes_;
};

}  // namespace sievepath
