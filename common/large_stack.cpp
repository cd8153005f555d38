// The thread stays the same and only its stack pointer moves, so its locks, its thread-local state
// and its signal mask all hold, and a switch costs about as much as a call.
#include "common/large_stack.h"

#include <pthread.h>
#include <sys/mman.h>

#include <exception>
#include <new>

/// Calls `function(argument)` with the stack pointer at `top`. The frame pointer leads back to the
/// first stack, for the return and for debuggers.
extern "C" void scoriaSwitchStack(void* argument, void (*function)(void*), void* top);

asm(R"(
  .pushsection .text
  .p2align 4
  .globl scoriaSwitchStack
  .hidden scoriaSwitchStack
  .type scoriaSwitchStack, %function
scoriaSwitchStack:
  .cfi_startproc
)"
#if defined(__x86_64__)
    R"(
  push %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  mov %rdx, %rsp
  call *%rsi
  leave
  .cfi_def_cfa %rsp, 8
)"
#elif defined(__aarch64__)
    R"(
  stp x29, x30, [sp, -16]!
  mov x29, sp
  .cfi_def_cfa x29, 16
  .cfi_offset x29, -16
  .cfi_offset x30, -8
  mov sp, x2
  blr x1
  mov sp, x29
  ldp x29, x30, [sp], 16
  .cfi_def_cfa sp, 0
)"
#else
#error "scoriaSwitchStack is not written for this CPU"
#endif
    R"(
  ret
  .cfi_endproc
  .size scoriaSwitchStack, . - scoriaSwitchStack
  .popsection
)");

// AddressSanitizer must be told of each switch. Without it, these are null.
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" [[gnu::weak]] void __sanitizer_start_switch_fiber(void** state, const void* bottom,
                                                             size_t bytes);
extern "C" [[gnu::weak]] void __sanitizer_finish_switch_fiber(void* state, const void** oldBottom,
                                                              size_t* oldBytes);
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

namespace scoria {
namespace {

/// An overflow faults in these lowest bytes. No CPU that Scoria runs on has larger pages.
constexpr size_t kGuardBytes = 64 << 10;

struct LargeStack {
  std::byte* bottom = nullptr;
  bool isInUse = false;
};

/// It has no destructor, since exit() would run that before handlers that may still call Vulkan.
constinit thread_local LargeStack ownStack;
pthread_key_t unmapAtThreadEnd;

[[gnu::constructor]] void createKey() {
  pthread_key_create(&unmapAtThreadEnd, [](void* bottom) {
    munmap(bottom, kLargeStackBytes);
    ownStack = {};
  });
}

std::byte* mapStack() {
  void* bottom = mmap(nullptr, kLargeStackBytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (bottom == MAP_FAILED) throw std::bad_alloc();
  if (mprotect(bottom, kGuardBytes, PROT_NONE) != 0 ||
      pthread_setspecific(unmapAtThreadEnd, bottom) != 0) {
    munmap(bottom, kLargeStackBytes);
    throw std::bad_alloc();
  }
  madvise(bottom, kLargeStackBytes, MADV_NOHUGEPAGE);
  return static_cast<std::byte*>(bottom);
}

struct Call {
  void (*function)(void*);
  void* argument;
  std::exception_ptr failure;
  /// For AddressSanitizer.
  const void* callerBottom = nullptr;
  size_t callerBytes = 0;
};

bool isSanitized() { return __sanitizer_start_switch_fiber != nullptr; }

void makeCall(void* erased) {
  Call& call = *static_cast<Call*>(erased);
  if (isSanitized())
    __sanitizer_finish_switch_fiber(nullptr, &call.callerBottom, &call.callerBytes);
  try {
    call.function(call.argument);
  } catch (...) {
    call.failure = std::current_exception();
  }
  if (isSanitized()) __sanitizer_start_switch_fiber(nullptr, call.callerBottom, call.callerBytes);
}

}  // namespace

size_t largeStackBytesLeft() {
  return static_cast<std::byte*>(__builtin_frame_address(0)) - ownStack.bottom;
}

void callOnLargeStack(void (*function)(void*), void* argument) {
  LargeStack& stack = ownStack;
  if (stack.isInUse) return function(argument);
  if (stack.bottom == nullptr) stack.bottom = mapStack();

  Call call = {function, argument};
  void* sanitizerState = nullptr;
  stack.isInUse = true;
  if (isSanitized())
    __sanitizer_start_switch_fiber(&sanitizerState, stack.bottom, kLargeStackBytes);
  scoriaSwitchStack(&call, makeCall, stack.bottom + kLargeStackBytes);
  if (isSanitized()) __sanitizer_finish_switch_fiber(sanitizerState, nullptr, nullptr);
  stack.isInUse = false;
  if (call.failure) std::rethrow_exception(call.failure);
}

}  // namespace scoria
