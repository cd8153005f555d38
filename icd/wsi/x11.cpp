// Windows of an X server, for both xcb and Xlib. Frames go through MIT-SHM when the server shares
// this machine's memory, and through the socket when not.
//
// Every request is of the checked kind. Otherwise the error for a closed window would reach the
// application's event loop, where Xlib ends the process.

#include <sys/socket.h>
#include <xcb/shm.h>
#include <xcb/xcb.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "icd/wsi/library.h"
#include "icd/wsi/pixel_buffer.h"
#include "icd/wsi/window.h"

// All that is needed of Xlib's headers.
extern "C" xcb_connection_t* XGetXCBConnection(Display* display);

namespace scoria::icd::wsi {
namespace {

struct Xcb : Library {
  Xcb() : Library("libxcb.so.1") {}
  SCORIA_IMPORT(xcb_create_gc_checked);
  SCORIA_IMPORT(xcb_depth_next);
  SCORIA_IMPORT(xcb_depth_visuals);
  SCORIA_IMPORT(xcb_discard_reply);
  SCORIA_IMPORT(xcb_flush);
  SCORIA_IMPORT(xcb_free_gc_checked);
  SCORIA_IMPORT(xcb_generate_id);
  SCORIA_IMPORT(xcb_get_extension_data);
  SCORIA_IMPORT(xcb_get_file_descriptor);
  SCORIA_IMPORT(xcb_get_geometry);
  SCORIA_IMPORT(xcb_get_geometry_reply);
  SCORIA_IMPORT(xcb_get_maximum_request_length);
  SCORIA_IMPORT(xcb_get_setup);
  SCORIA_IMPORT(xcb_get_window_attributes);
  SCORIA_IMPORT(xcb_get_window_attributes_reply);
  SCORIA_IMPORT(xcb_put_image_checked);
  SCORIA_IMPORT(xcb_request_check);
  SCORIA_IMPORT(xcb_screen_allowed_depths_iterator);
  SCORIA_IMPORT(xcb_screen_next);
  SCORIA_IMPORT(xcb_setup_roots_iterator);
};

struct XcbShm : Library {
  XcbShm() : Library("libxcb-shm.so.0") {}
  SCORIA_IMPORT(xcb_shm_attach_fd_checked);
  SCORIA_IMPORT(xcb_shm_detach_checked);
  SCORIA_IMPORT(xcb_shm_id);
  SCORIA_IMPORT(xcb_shm_put_image_checked);
};

struct XlibXcb : Library {
  XlibXcb() : Library("libX11-xcb.so.1") {}
  SCORIA_IMPORT(XGetXCBConnection);
};

const Xcb& xcb() { return loaded<Xcb>(); }
const XcbShm& shm() { return loaded<XcbShm>(); }

/// Replies and errors are the caller's to free.
template <typename T>
auto owned(T* pointer) {
  return std::unique_ptr<T, void (*)(void*)>(pointer, std::free);
}

template <typename Reply, typename Cookie>
Reply awaitReply(Reply* (*receive)(xcb_connection_t*, Cookie, xcb_generic_error_t**),
                 xcb_connection_t* connection, Cookie cookie) {
  xcb_generic_error_t* error = nullptr;
  const auto reply = owned(receive(connection, cookie, &error));
  owned(error).reset();
  if (!reply) throw Error(VK_ERROR_SURFACE_LOST_KHR, "the X11 window is gone");
  return *reply;
}

xcb_get_geometry_reply_t queryGeometry(xcb_connection_t* connection, xcb_window_t window) {
  return awaitReply(xcb().xcb_get_geometry_reply, connection,
                    xcb().xcb_get_geometry(connection, window));
}

bool canShareMemory(xcb_connection_t* connection) {
  // Sending a descriptor over any other kind of socket would close the connection.
  sockaddr_storage address{};
  socklen_t addressBytes = sizeof(address);
  getsockname(xcb().xcb_get_file_descriptor(connection), reinterpret_cast<sockaddr*>(&address),
              &addressBytes);
  if (address.ss_family != AF_UNIX) return false;
  try {
    const auto* extension = xcb().xcb_get_extension_data(connection, shm().xcb_shm_id);
    return extension && extension->present;
  } catch (const Error&) {
    return false;
  }
}

class X11Presenter final : public Presenter {
 public:
  X11Presenter(xcb_connection_t* connection, xcb_window_t window, VkExtent2D extent, bool opaque)
      : connection_(connection),
        window_(window),
        depth_(queryGeometry(connection, window).depth),
        overridesAlpha_(opaque && depth_ == 32),
        buffer_(extent),
        context_(xcb().xcb_generate_id(connection)) {
    const uint32_t exposures = 0;
    forget(xcb().xcb_create_gc_checked(connection, context_, window, XCB_GC_GRAPHICS_EXPOSURES,
                                       &exposures));
    if (buffer_.file() && canShareMemory(connection)) attachSegment();
  }

  ~X11Presenter() override {
    if (lastFrame_) xcb().xcb_discard_reply(connection_, lastFrame_->sequence);
    if (segment_) forget(shm().xcb_shm_detach_checked(connection_, *segment_));
    forget(xcb().xcb_free_gc_checked(connection_, context_));
    xcb().xcb_flush(connection_);
  }

  void show(raster::Workers& workers, const Frame& frame) override {
    awaitLastFrame();
    const Box rows = {
        .y = frame.damage.y, .width = frame.image.width, .height = frame.damage.height};
    buffer_.copyFrom(workers, frame.image, rows);
    if (overridesAlpha_) makeOpaque(rows);
    if (segment_) {
      putShared(rows);
    } else {
      putThroughSocket(rows);
    }
    lastFrame_ = xcb().xcb_get_geometry(connection_, window_);
    xcb().xcb_flush(connection_);
  }

  bool isWindowResized() const override {
    const auto geometry = queryGeometry(connection_, window_);
    return geometry.width != buffer_.pixels().width || geometry.height != buffer_.pixels().height;
  }

 private:
  void forget(xcb_void_cookie_t request) const {
    xcb().xcb_discard_reply(connection_, request.sequence);
  }

  void attachSegment() {
    // xcb closes the descriptor that it is given.
    const int descriptor = buffer_.file().duplicate();
    const xcb_shm_seg_t segment = xcb().xcb_generate_id(connection_);
    const auto request = shm().xcb_shm_attach_fd_checked(connection_, segment, descriptor, true);
    if (!owned(xcb().xcb_request_check(connection_, request))) segment_ = segment;
  }

  /// The server answers in order, so the geometry asked for after a frame also says that it has
  /// finished reading the buffer.
  void awaitLastFrame() {
    if (!lastFrame_) return;
    awaitReply(xcb().xcb_get_geometry_reply, connection_, *std::exchange(lastFrame_, {}));
  }

  void makeOpaque(const Box& rows) const {
    auto* first = reinterpret_cast<uint32_t*>(buffer_.pixels().texel(0, rows.y));
    for (uint32_t& pixel : std::span(first, size_t{rows.width} * rows.height)) pixel |= 0xff000000;
  }

  void putShared(const Box& rows) const {
    forget(shm().xcb_shm_put_image_checked(
        connection_, window_, context_, rows.width, buffer_.pixels().height, 0, rows.y, rows.width,
        rows.height, 0, rows.y, depth_, XCB_IMAGE_FORMAT_Z_PIXMAP, false, *segment_, 0));
  }

  void putThroughSocket(const Box& rows) const {
    constexpr size_t kHeaderWords = 8;
    const Surface& pixels = buffer_.pixels();
    const size_t requestWords = xcb().xcb_get_maximum_request_length(connection_);
    const uint32_t rowsPerRequest =
        std::max<size_t>(1, (std::max(requestWords, kHeaderWords) - kHeaderWords) / rows.width);
    for (uint32_t y = rows.y, end = rows.y + rows.height; y < end; y += rowsPerRequest) {
      const uint32_t height = std::min(rowsPerRequest, end - y);
      forget(xcb().xcb_put_image_checked(connection_, XCB_IMAGE_FORMAT_Z_PIXMAP, window_, context_,
                                         rows.width, height, 0, y, 0, depth_,
                                         height * pixels.rowPitchBytes,
                                         reinterpret_cast<const uint8_t*>(pixels.texel(0, y))));
    }
  }

  xcb_connection_t* connection_;
  xcb_window_t window_;
  uint8_t depth_;
  bool overridesAlpha_;
  PixelBuffer buffer_;
  xcb_gcontext_t context_;
  std::optional<xcb_shm_seg_t> segment_;
  std::optional<xcb_get_geometry_cookie_t> lastFrame_;
};

class X11Window final : public NativeWindow {
 public:
  X11Window(xcb_connection_t* connection, xcb_window_t window)
      : connection_(connection), window_(window) {}

  std::optional<VkExtent2D> extent() const override {
    const auto geometry = queryGeometry(connection_, window_);
    return VkExtent2D{geometry.width, geometry.height};
  }

  bool isSupported() const override {
    const auto attributes = awaitReply(xcb().xcb_get_window_attributes_reply, connection_,
                                       xcb().xcb_get_window_attributes(connection_, window_));
    return isSupportedX11Visual(connection_, attributes.visual);
  }

  VkCompositeAlphaFlagsKHR compositeAlpha() const override {
    const bool hasAlpha = queryGeometry(connection_, window_).depth == 32;
    return VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR |
           (hasAlpha ? VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR : 0);
  }

  std::unique_ptr<Presenter> makePresenter(
      VkExtent2D extent, VkCompositeAlphaFlagBitsKHR compositeAlpha) const override {
    return std::make_unique<X11Presenter>(connection_, window_, extent,
                                          compositeAlpha == VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR);
  }

 private:
  xcb_connection_t* connection_;
  xcb_window_t window_;
};

bool isBgra(uint8_t depth, const xcb_visualtype_t& visual) {
  return (depth == 24 || depth == 32) && visual.red_mask == 0xff0000 &&
         visual.green_mask == 0xff00 && visual.blue_mask == 0xff;
}

}  // namespace

std::unique_ptr<NativeWindow> x11Window(xcb_connection_t* connection, uint32_t window) {
  return std::make_unique<X11Window>(connection, window);
}

xcb_connection_t* x11Connection(Display* display) {
  return loaded<XlibXcb>().XGetXCBConnection(display);
}

bool isSupportedX11Visual(xcb_connection_t* connection, uint32_t visual) {
  const xcb_setup_t* setup = xcb().xcb_get_setup(connection);
  if (!setup || setup->image_byte_order != XCB_IMAGE_ORDER_LSB_FIRST) return false;
  for (auto screen = xcb().xcb_setup_roots_iterator(setup); screen.rem;
       xcb().xcb_screen_next(&screen)) {
    for (auto depth = xcb().xcb_screen_allowed_depths_iterator(screen.data); depth.rem;
         xcb().xcb_depth_next(&depth)) {
      const std::span types(xcb().xcb_depth_visuals(depth.data), depth.data->visuals_len);
      const auto type = std::ranges::find(types, visual, &xcb_visualtype_t::visual_id);
      if (type != types.end()) return isBgra(depth.data->depth, *type);
    }
  }
  return false;
}

}  // namespace scoria::icd::wsi
