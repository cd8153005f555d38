// Libraries that are loaded on first use, so that a machine without them still loads the driver.
#pragma once

#include <dlfcn.h>

#include "common/log.h"

namespace scoria::icd::wsi {

/// The base of a struct of SCORIA_IMPORT members. The library stays loaded for good, since window
/// systems keep pointers into it.
class Library {
 public:
  explicit Library(const char* name) : handle_(checked(dlopen(name, RTLD_NOW))) {}

 protected:
  void* symbol(const char* name) const { return checked(dlsym(handle_, name)); }

 private:
  static void* checked(void* found) {
    if (!found) throw Error(VK_ERROR_SURFACE_LOST_KHR, dlerror());
    return found;
  }

  void* handle_;
};

/// The one instance of such a struct. Throws an Error while the library is missing.
template <typename Imports>
const Imports& loaded() {
  static const Imports imports;
  return imports;
}

/// Declares a member that points to the library's function or variable of the same name.
#define SCORIA_IMPORT(name) \
  decltype(&::name) name = reinterpret_cast<decltype(&::name)>(symbol(#name))

}  // namespace scoria::icd::wsi
