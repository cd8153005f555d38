cmake_minimum_required(VERSION 3.25)
project(Scoria VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Vulkan driver that renders on the CPU")

option(SCORIA_BUILD_TESTS "Build the tests, the benchmarks and the examples" ON)
option(SCORIA_PORTABLE "Link so that the driver needs only glibc 2.34" OFF)
set(SCORIA_TEST_RUNTIME "" CACHE PATH
  "Where a Vulkan 1.4 loader and validation layer are unpacked for the tests")

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(CompilerOptions)
include(Dependencies)
include(Targets)
include(Shaders)

add_subdirectory(common)
add_subdirectory(query)
add_subdirectory(rays)
add_subdirectory(spirv_jit)
add_subdirectory(rasterizer)
add_subdirectory(icd)
add_subdirectory(tools)
include(Portable)
include(Install)

if(SCORIA_BUILD_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(bench)
  add_subdirectory(tests)
endif()
