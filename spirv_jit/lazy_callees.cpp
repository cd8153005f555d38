#include "spirv_jit/lazy_callees.h"

#include <algorithm>
#include <csetjmp>
#include <exception>
#include <utility>

#include "common/float_state.h"
#include "common/fork_delay.h"
#include "common/log.h"
#include "spirv_jit/code_key.h"

namespace scoria::jit {
namespace {

/// No exception can pass through generated code, and it cannot go on without a callee's results. It
/// owns nothing, so a long jump may leave it.
struct Escape {
  std::jmp_buf place;
  std::exception_ptr* failure;
};

constinit thread_local Escape* currentEscape = nullptr;

void runWithEscape(Escape& escape, void (*code)(void*, void*), void* first, void* second) {
  if (setjmp(escape.place) == 0) code(first, second);
}

Hash keyOf(const std::string& name) {
  return hashBytes(std::as_bytes(std::span(name)), compilerKey());
}

}  // namespace

LazyCallees::Stub::Stub(LazyCallees& owner, const std::string& name)
    : CalleeStub{&LazyCallees::find},
      owner(owner),
      name(name),
      code(keyOf(name), owner.restored_.find(keyOf(name)).value_or(Blob())) {}

void LazyCallees::run(void (*code)(void*, void*), void* first, void* second) {
  std::exception_ptr failure;
  Escape escape;
  escape.failure = &failure;
  Escape* outer = std::exchange(currentEscape, &escape);
  runWithEscape(escape, code, first, second);
  currentEscape = outer;
  if (failure) std::rethrow_exception(failure);
}

const void* LazyCallees::find(CalleeStub* stub) {
  Stub& own = *static_cast<Stub*>(stub);
  if (const LoadedCode* code = own.code.loaded()) return code->entry();
  try {
    const Stall stall;
    const DefaultFloatState floatState;
    own.owner.load(own, Waiting::Yes);
    return own.code.loaded()->entry();
  } catch (...) {
    *currentEscape->failure = std::current_exception();
  }
  std::longjmp(currentEscape->place, 1);
}

void LazyCallees::load(Stub& stub, Waiting waiting) {
  stub.isClaimed = true;
  const auto generate = [&] { return generateCode(functionNamed(stub.name)); };
  stub.code.load(label_ + ", callee", generate, waiting, stubFinder(label_));
}

StubFinder LazyCallees::stubFinder(const std::string& label) {
  return [this, label](const std::string& name) {
    const std::scoped_lock lock(listing_);
    if (stubs_.empty()) label_ = label;
    Stub*& stub = stubsByName_[name];
    if (stub == nullptr) stub = stubs_.emplace_back(std::make_unique<Stub>(*this, name)).get();
    return stub;
  };
}

void LazyCallees::takeCallees(ir::Function& entry) {
  functions_ = std::make_unique<ir::Function>();
  functions_->callees = std::move(entry.callees);
  for (const std::unique_ptr<ir::Function>& callee : functions_->callees) {
    if (callee != nullptr) callee->entry = functions_.get();
  }
}

void LazyCallees::adopt(ir::Function& entry) {
  const std::scoped_lock lock(building_);
  if (entry.bindsLazily && !entry.callees.empty()) takeCallees(entry);
}

const ir::Function& LazyCallees::functionNamed(const std::string& name) {
  const std::scoped_lock lock(building_);
  if (functions_ == nullptr) takeCallees(*build_());
  for (const std::unique_ptr<ir::Function>& callee : functions_->callees) {
    if (callee != nullptr && callee->name == name) return *callee;
  }
  throw Error(VK_ERROR_UNKNOWN, label_ + ": its cached code calls a function that it lacks");
}

bool LazyCallees::compileAhead() {
  const ForkDelay forkDelay;
  std::unique_lock lock(listing_);
  const auto next = std::ranges::find_if(
      stubs_, [](const auto& stub) { return !stub->isClaimed.exchange(true); });
  if (next == stubs_.end()) return false;
  Stub& stub = **next;
  lock.unlock();
  load(stub, Waiting::No);
  return true;
}

bool LazyCallees::areAllLoaded() const {
  const ForkDelay forkDelay;
  const std::scoped_lock lock(listing_);
  return std::ranges::all_of(stubs_,
                             [](const auto& stub) { return stub->code.loaded() != nullptr; });
}

void LazyCallees::save(Blob& bytes) const {
  CodeCache all;
  all.merge(restored_);
  const ForkDelay forkDelay;
  const std::scoped_lock lock(listing_);
  for (const std::unique_ptr<Stub>& stub : stubs_) {
    if (stub->code.loaded() != nullptr) all.insert(stub->code.key(), stub->code.object());
  }
  const Blob saved = all.save(SIZE_MAX);
  bytes.insert(bytes.end(), saved.begin(), saved.end());
}

}  // namespace scoria::jit
