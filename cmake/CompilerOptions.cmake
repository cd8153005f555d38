# Compiler and linker options for every target. There is no -march: one binary runs on any CPU.

set(SCORIA_SANITIZE "" CACHE STRING "Build with a sanitizer: address (with UBSan) or thread")
option(SCORIA_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
# Line tables cost little and make backtraces and profiles readable.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -g1 -DNDEBUG")

# A multiply and an add fuse only where the source says so, which keeps the bytes of a picture the
# same on every CPU.
add_compile_options(-ffp-contract=off -ffunction-sections -fdata-sections)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -Wno-psabi)
add_link_options(LINKER:--gc-sections)
# Loading the library is most of the time that creating an instance takes. LLVM's targets name
# libraries that we never call, such as Z3.
add_link_options(LINKER:--as-needed)

if(SCORIA_WERROR)
  add_compile_options(-Werror)
endif()

# LLVM is built without RTTI, and Vulkan's enums take values that their declarations do not list.
set(SCORIA_SANITIZER_address
  -fsanitize=address,undefined -fno-sanitize=vptr,enum -fno-sanitize-recover=all)
set(SCORIA_SANITIZER_thread -fsanitize=thread)

if(SCORIA_SANITIZE MATCHES "^(address|thread)$")
  add_compile_options(${SCORIA_SANITIZER_${SCORIA_SANITIZE}} -O1 -fno-omit-frame-pointer)
  add_link_options(${SCORIA_SANITIZER_${SCORIA_SANITIZE}})
elseif(SCORIA_SANITIZE)
  message(FATAL_ERROR "SCORIA_SANITIZE is '${SCORIA_SANITIZE}'; it can be address or thread")
endif()
