scoria_library(scoria_jit
  SOURCES
    cache/code_cache.cpp
    cache/disk_cache.cpp
    cache/entry.cpp
  LINKS scoria_common)
