// Memory for machine code. Linux allows a process about 65,000 mappings, so the code of many
// shaders has to share one:
//
//   one mapping, executable      | code | code | free | code | free | ...
//   while a piece is written     | code | code | writable | code | free | ...   three mappings
//
// A piece has its pages to itself, so other code runs on meanwhile. No page is ever both writable
// and executable.
#pragma once

#include <cstddef>

namespace scoria::jit::codegen {

class CodePages {
 public:
  /// They start writable. Throws std::bad_alloc.
  explicit CodePages(size_t bytes);
  ~CodePages();
  CodePages(const CodePages&) = delete;
  CodePages& operator=(const CodePages&) = delete;

  char* data() const { return data_; }
  /// Ends the writing. Returns false if the kernel refuses.
  bool makeExecutable();

 private:
  size_t bytes_;
  char* data_ = nullptr;
  bool isWritable_ = true;
};

}  // namespace scoria::jit::codegen
