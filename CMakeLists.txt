cmake_minimum_required(VERSION 3.25)
project(Scoria VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Vulkan driver that renders on the CPU")

option(SCORIA_BUILD_TESTS "Build the tests, the benchmarks and the examples" ON)
set(SCORIA_TEST_RUNTIME "" CACHE PATH
  "Where a Vulkan 1.4 loader and validation layer are unpacked for the tests")

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(CompilerOptions)
include(Dependencies)
include(Targets)
include(Shaders)

set(folders common query spirv_jit rasterizer icd tools)
if(SCORIA_BUILD_TESTS)
  enable_testing()
  list(APPEND folders examples bench tests)
endif()
foreach(folder IN LISTS folders)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
include(Install)
