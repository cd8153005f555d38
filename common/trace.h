// The timeline that SCORIA_TRACE writes, in the Trace Event format that Perfetto opens. The file
// is whole JSON after every write, so it survives a crash. Any thread may call anything here.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

namespace scoria {

/// Times the rest of a block for the timeline and for SCORIA_DEBUG=stats. It costs one test when
/// both are off and a microsecond when tracing, so put it around phases and not in inner loops. A
/// thread's events are written when its outermost scope ends.
class TraceScope {
 public:
  struct Interval {
    const char* name = nullptr;
    std::chrono::steady_clock::time_point start;
    std::chrono::steady_clock::duration length{};
  };

  /// `name` is a literal, or null to time nothing.
  explicit TraceScope(const char* name);
  ~TraceScope();
  TraceScope(const TraceScope&) = delete;
  TraceScope& operator=(const TraceScope&) = delete;

 private:
  const char* name_ = nullptr;
  std::chrono::steady_clock::time_point start_;
  /// Of the outermost scope on a thread: those that have ended within it.
  std::vector<Interval> intervals_;
};

/// The application's debug labels. They have a track of their own beside the calling thread's,
/// because they need not nest with the driver's scopes.
enum class LabelEvent : char { Begin = 'B', End = 'E', Insert = 'i' };
void traceLabel(LabelEvent event, std::string_view text = {});

/// `text` in quotes, as JSON. Bytes that are not UTF-8 become U+FFFD.
std::string jsonString(std::string_view text);

}  // namespace scoria
