// The two functions of glibc 2.35 and 2.36 that Debian 12's static libraries call. A portable build
// links these instead, and so runs on glibc 2.34.
#include <dlfcn.h>
#include <link.h>
#include <sys/random.h>

#include <cstdint>
#include <cstdlib>
#include <ctime>
#include <span>

namespace {

struct Search {
  uintptr_t address;
  dl_find_object* result;
};

int searchObject(dl_phdr_info* object, size_t, void* erased) {
  const Search& search = *static_cast<Search*>(erased);
  dl_find_object found{};
  for (const ElfW(Phdr) & segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
    const uintptr_t start = object->dlpi_addr + segment.p_vaddr;
    if (segment.p_type == PT_GNU_EH_FRAME) found.dlfo_eh_frame = reinterpret_cast<void*>(start);
    if (segment.p_type == PT_LOAD && search.address - start < segment.p_memsz) {
      found.dlfo_map_start = reinterpret_cast<void*>(start);
      found.dlfo_map_end = reinterpret_cast<void*>(start + segment.p_memsz);
    }
  }
  if (found.dlfo_map_start == nullptr) return 0;
  *search.result = found;
  return 1;
}

}  // namespace

// glibc's headers declare them visible, which a version script undoes in the library.
extern "C" {

/// The unwinder finds the tables of the code at an address with it.
int _dl_find_object(void* address, dl_find_object* result) noexcept {
  Search search = {reinterpret_cast<uintptr_t>(address), result};
  return dl_iterate_phdr(searchObject, &search) != 0 ? 0 : -1;
}

/// LLVM and std::random_device take seeds from it.
uint32_t arc4random() noexcept {
  auto value = static_cast<uint32_t>(std::clock());
  // If the kernel refuses, the clock has to do.
  [[maybe_unused]] const ssize_t bytes = getrandom(&value, sizeof(value), 0);
  return value;
}

}  // extern "C"
