# SCORIA_PORTABLE: the library and scoria-compile carry their C++ runtime, zlib and zstd inside.
# The library exports none of their symbols, so an application may bring any others of its own.
# oneTBB cannot be linked statically, so the helpers are plain threads: see rasterizer/CMakeLists.txt.

scoria_library(scoria_older_glibc OBJECT FOLDER common SOURCES common/older_glibc.cpp)

if(SCORIA_PORTABLE)
  # LLVM's targets name the shared libraries.
  find_library(SCORIA_STATIC_ZLIB libz.a REQUIRED)
  find_library(SCORIA_STATIC_ZSTD libzstd.a REQUIRED)
  get_target_property(links LLVMSupport INTERFACE_LINK_LIBRARIES)
  list(TRANSFORM links REPLACE "^ZLIB::ZLIB$" ${SCORIA_STATIC_ZLIB})
  list(TRANSFORM links REPLACE "^zstd::.*" ${SCORIA_STATIC_ZSTD})
  set_target_properties(LLVMSupport PROPERTIES INTERFACE_LINK_LIBRARIES "${links}")

  foreach(target vulkan_scoria scoria-compile)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:scoria_older_glibc>)
    target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc)
  endforeach()
endif()
