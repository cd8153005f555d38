find_library(SCORIA_XCB_LIBRARY xcb REQUIRED)

scoria_test(scoria_window_tests
  SOURCES
    swapchain_test.cpp
  LINKS scoria_kit ${SCORIA_XCB_LIBRARY})
