scoria_library(scoria_rays
  SOURCES
    build.cpp
    fit.cpp
    geometry.cpp
    query.cpp
    serialization.cpp
    split.cpp
    tree.cpp
  LINKS scoria_common)

# A node is eight floats wide, so AVX-512 runs the AVX2 build.
set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  list(APPEND instruction_sets avx2)
endif()
foreach(isa IN LISTS instruction_sets)
  scoria_library(scoria_traversal_${isa} OBJECT SOURCES traversal.cpp LINKS scoria_common)
  string(TOUPPER ${isa} name)
  target_compile_definitions(scoria_traversal_${isa} PRIVATE SCORIA_KERNELS_${name})
  target_sources(scoria_rays PRIVATE $<TARGET_OBJECTS:scoria_traversal_${isa}>)
endforeach()
