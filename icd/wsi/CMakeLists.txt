# Only the headers are used: the libraries are loaded when a window or a capture needs them.
foreach(header xcb/shm.h wayland-client.h png.h)
  string(MAKE_C_IDENTIFIER SCORIA_INCLUDE_${header} variable)
  find_path(${variable} ${header} REQUIRED)
  target_include_directories(vulkan_scoria SYSTEM PRIVATE ${${variable}})
endforeach()

target_sources(vulkan_scoria PRIVATE
  capture.cpp
  headless.cpp
  pixel_buffer.cpp
  surface.cpp
  swapchain.cpp
  wayland.cpp
  x11.cpp)
target_link_libraries(vulkan_scoria PRIVATE ${CMAKE_DL_LIBS})
