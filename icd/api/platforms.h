// The Vulkan API with its window-system parts, but without the window systems' own headers, whose
// macros would leak into every file.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>

// NOLINTBEGIN(readability-identifier-naming, bugprone-reserved-identifier)
struct wl_display;
struct wl_surface;
struct xcb_connection_t;
using xcb_window_t = uint32_t;
using xcb_visualid_t = uint32_t;
using Display = struct _XDisplay;
using Window = unsigned long;
using VisualID = unsigned long;
// NOLINTEND(readability-identifier-naming, bugprone-reserved-identifier)

#include <vulkan/vulkan_wayland.h>
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>
