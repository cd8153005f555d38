// Wayland surfaces, fed from wl_shm buffers. The driver's events have a queue of their own, so the
// application's event loop neither sees them nor has to run.

#include <poll.h>
#include <wayland-client.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <list>
#include <string_view>

#include "icd/wsi/library.h"
#include "icd/wsi/pixel_buffer.h"
#include "icd/wsi/window.h"

namespace scoria::icd::wsi {
namespace {

using Clock = std::chrono::steady_clock;

/// A compositor that holds this many buffers is waited for.
constexpr size_t kMaxBuffers = 4;
/// A hidden window gets no frame callbacks, and its application must still make progress.
constexpr std::chrono::milliseconds kFrameTimeout{100};

struct Wayland : Library {
  Wayland() : Library("libwayland-client.so.0") {}
  SCORIA_IMPORT(wl_buffer_interface);
  SCORIA_IMPORT(wl_callback_interface);
  SCORIA_IMPORT(wl_display_cancel_read);
  SCORIA_IMPORT(wl_display_create_queue);
  SCORIA_IMPORT(wl_display_dispatch_queue_pending);
  SCORIA_IMPORT(wl_display_flush);
  SCORIA_IMPORT(wl_display_get_fd);
  SCORIA_IMPORT(wl_display_prepare_read_queue);
  SCORIA_IMPORT(wl_display_read_events);
  SCORIA_IMPORT(wl_display_roundtrip_queue);
  SCORIA_IMPORT(wl_event_queue_destroy);
  SCORIA_IMPORT(wl_proxy_add_listener);
  SCORIA_IMPORT(wl_proxy_create_wrapper);
  SCORIA_IMPORT(wl_proxy_destroy);
  SCORIA_IMPORT(wl_proxy_get_version);
  SCORIA_IMPORT(wl_proxy_marshal_flags);
  SCORIA_IMPORT(wl_proxy_set_queue);
  SCORIA_IMPORT(wl_proxy_wrapper_destroy);
  SCORIA_IMPORT(wl_registry_interface);
  SCORIA_IMPORT(wl_shm_interface);
  SCORIA_IMPORT(wl_shm_pool_interface);
};

const Wayland& wayland() { return loaded<Wayland>(); }

void requireConnection(bool alive) {
  if (!alive) throw Error(VK_ERROR_SURFACE_LOST_KHR, "the Wayland connection is lost");
}

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;
using Proxy = Owned<wl_proxy>;

template <typename T>
Owned<T> own(T* object, void (*destroy)(T*)) {
  if (!object) throw std::bad_alloc();
  return {object, destroy};
}

template <typename... Arguments>
void send(wl_proxy* object, uint32_t opcode, Arguments... arguments) {
  wayland().wl_proxy_marshal_flags(object, opcode, nullptr, 0, 0, arguments...);
}

/// For objects whose destruction is a request of the protocol.
template <uint32_t kOpcode>
void destroyBy(wl_proxy* object) {
  send(object, kOpcode);
  wayland().wl_proxy_destroy(object);
}

/// Sends a request that makes an object. A null stands for the object among the arguments.
template <typename... Arguments>
wl_proxy* create(const Proxy& parent, uint32_t opcode, const wl_interface* interface,
                 Arguments... arguments) {
  return wayland().wl_proxy_marshal_flags(parent.get(), opcode, interface, 1, 0, arguments...);
}

template <typename Listener>
void listen(const Proxy& object, const Listener& listener, void* data) {
  auto* functions = reinterpret_cast<void (**)()>(const_cast<Listener*>(&listener));
  wayland().wl_proxy_add_listener(object.get(), functions, data);
}

class EventQueue {
 public:
  explicit EventQueue(wl_display* display)
      : display_(display),
        queue_(own(wayland().wl_display_create_queue(display), wayland().wl_event_queue_destroy)) {}

  /// A stand-in for one of the application's objects. What it makes reports to this queue.
  Proxy wrap(void* object) const {
    Proxy wrapper = own<wl_proxy>(static_cast<wl_proxy*>(wayland().wl_proxy_create_wrapper(object)),
                                  [](wl_proxy* each) { wayland().wl_proxy_wrapper_destroy(each); });
    wayland().wl_proxy_set_queue(wrapper.get(), queue_.get());
    return wrapper;
  }

  Proxy bindGlobal(const wl_interface* interface) const {
    struct Search {
      std::string_view interface;
      std::optional<uint32_t> name;
    } search{interface->name};
    static constexpr wl_registry_listener kListener = {
        [](void* data, wl_registry*, uint32_t name, const char* offered, uint32_t) {
          auto* wanted = static_cast<Search*>(data);
          if (wanted->interface == offered) wanted->name = name;
        },
        [](void*, wl_registry*, uint32_t) {}};
    const Proxy registry = own(
        create(wrap(display_), WL_DISPLAY_GET_REGISTRY, wayland().wl_registry_interface, nullptr),
        wayland().wl_proxy_destroy);
    listen(registry, kListener, &search);
    requireConnection(wayland().wl_display_roundtrip_queue(display_, queue_.get()) >= 0);
    if (!search.name) {
      throw Error(VK_ERROR_SURFACE_LOST_KHR,
                  std::string("the compositor lacks ") + interface->name);
    }
    return own(
        create(registry, WL_REGISTRY_BIND, interface, *search.name, interface->name, 1, nullptr),
        wayland().wl_proxy_destroy);
  }

  /// Returns whether the compositor is still there. What a full socket refuses is sent later.
  bool flush() const { return wayland().wl_display_flush(display_) >= 0 || errno == EAGAIN; }

  /// Handles the events that have come, waiting up to `timeout` if there are none.
  void dispatch(std::chrono::milliseconds timeout) const {
    if (wayland().wl_display_prepare_read_queue(display_, queue_.get()) == 0) {
      flush();
      pollfd socket = {.fd = wayland().wl_display_get_fd(display_), .events = POLLIN};
      if (poll(&socket, 1, static_cast<int>(timeout.count())) > 0) {
        requireConnection(wayland().wl_display_read_events(display_) == 0);
      } else {
        wayland().wl_display_cancel_read(display_);
      }
    }
    requireConnection(wayland().wl_display_dispatch_queue_pending(display_, queue_.get()) >= 0);
  }

 private:
  wl_display* display_;
  Owned<wl_event_queue> queue_;
};

struct Buffer {
  Buffer(const Proxy& shm, VkExtent2D extent, uint32_t format) : memory(extent) {
    if (!memory.file()) throw std::bad_alloc();
    const Proxy pool = own(create(shm, WL_SHM_CREATE_POOL, wayland().wl_shm_pool_interface, nullptr,
                                  memory.file().get(), static_cast<int32_t>(memory.bytes())),
                           destroyBy<WL_SHM_POOL_DESTROY>);
    proxy = own(create(pool, WL_SHM_POOL_CREATE_BUFFER, wayland().wl_buffer_interface, nullptr, 0,
                       extent.width, extent.height, memory.pixels().rowPitchBytes, format),
                destroyBy<WL_BUFFER_DESTROY>);
    static constexpr wl_buffer_listener kListener = {
        [](void* data, wl_buffer*) { static_cast<Buffer*>(data)->busy = false; }};
    listen(proxy, kListener, this);
  }

  PixelBuffer memory;
  Proxy proxy{nullptr, nullptr};
  /// Whether the compositor may be reading it.
  bool busy = false;
};

class WaylandPresenter final : public Presenter {
 public:
  WaylandPresenter(wl_display* display, wl_surface* surface, VkExtent2D extent, uint32_t format)
      : events_(display),
        surface_(events_.wrap(surface)),
        shm_(events_.bindGlobal(wayland().wl_shm_interface)),
        extent_(extent),
        format_(format) {}

  void show(raster::Workers& workers, const Frame& frame) override {
    Buffer& buffer = freeBuffer();
    buffer.memory.copyFrom(workers, frame.image,
                           {.width = extent_.width, .height = extent_.height});
    if (frame.mode == VK_PRESENT_MODE_FIFO_KHR || frame.mode == VK_PRESENT_MODE_FIFO_RELAXED_KHR) {
      awaitRefresh();
    }
    buffer.busy = true;
    send(surface_.get(), WL_SURFACE_ATTACH, buffer.proxy.get(), 0, 0);
    sendDamage(frame.damage);
    send(surface_.get(), WL_SURFACE_COMMIT);
    requireConnection(events_.flush());
  }

 private:
  Buffer& freeBuffer() {
    for (events_.dispatch({});; events_.dispatch(kFrameTimeout)) {
      const auto found = std::ranges::find(buffers_, false, &Buffer::busy);
      if (found != buffers_.end()) return *found;
      if (buffers_.size() < kMaxBuffers) return buffers_.emplace_back(shm_, extent_, format_);
    }
  }

  /// Waits until the compositor has used the last frame, and asks to hear of the next.
  void awaitRefresh() {
    const Clock::time_point deadline = Clock::now() + kFrameTimeout;
    for (auto now = Clock::now(); frameCallback_ && now < deadline; now = Clock::now()) {
      events_.dispatch(std::chrono::ceil<std::chrono::milliseconds>(deadline - now));
    }
    if (frameCallback_) return;
    static constexpr wl_callback_listener kListener = {
        [](void* data, wl_callback*, uint32_t) { static_cast<Proxy*>(data)->reset(); }};
    frameCallback_ =
        own(create(surface_, WL_SURFACE_FRAME, wayland().wl_callback_interface, nullptr),
            wayland().wl_proxy_destroy);
    listen(frameCallback_, kListener, &frameCallback_);
  }

  void sendDamage(const Box& box) const {
    if (wayland().wl_proxy_get_version(surface_.get()) >= WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION) {
      send(surface_.get(), WL_SURFACE_DAMAGE_BUFFER, box.x, box.y, box.width, box.height);
    } else {
      // The older request is in surface coordinates, whose scale only the application knows.
      send(surface_.get(), WL_SURFACE_DAMAGE, 0, 0, INT32_MAX, INT32_MAX);
    }
  }

  EventQueue events_;
  Proxy surface_;
  Proxy shm_;
  VkExtent2D extent_;
  uint32_t format_;
  std::list<Buffer> buffers_;
  Proxy frameCallback_{nullptr, nullptr};
};

class WaylandWindow final : public NativeWindow {
 public:
  WaylandWindow(wl_display* display, wl_surface* surface) : display_(display), surface_(surface) {}

  VkCompositeAlphaFlagsKHR compositeAlpha() const override {
    return VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR;
  }

  // Vulkan "Wayland Platform": wl_surface.commit is sent during vkQueuePresentKHR, so that it
  // carries the state that the application set before.
  bool presentsSynchronously() const override { return true; }

  std::unique_ptr<Presenter> makePresenter(
      VkExtent2D extent, VkCompositeAlphaFlagBitsKHR compositeAlpha) const override {
    const bool opaque = compositeAlpha == VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR;
    return std::make_unique<WaylandPresenter>(
        display_, surface_, extent, opaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888);
  }

 private:
  wl_display* display_;
  wl_surface* surface_;
};

}  // namespace

std::unique_ptr<NativeWindow> waylandWindow(wl_display* display, wl_surface* surface) {
  return std::make_unique<WaylandWindow>(display, surface);
}

}  // namespace scoria::icd::wsi
