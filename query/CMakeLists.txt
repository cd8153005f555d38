scoria_library(scoria_query
  SOURCES
    counters.cpp
    pool.cpp
    recorder.cpp
  LINKS scoria_common)
