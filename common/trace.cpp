#include "common/trace.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <utility>

#include "common/log.h"
#include "common/settings.h"
#include "common/stats.h"

namespace scoria {
namespace {

using Clock = std::chrono::steady_clock;
using Interval = TraceScope::Interval;

/// Above every thread id that Linux gives out.
constexpr int kLabelTrackOffset = 1 << 22;

/// Has nothing to destroy, so threads that outlive exit() can still write.
class TraceFile {
 public:
  TraceFile() {
    std::string path = settings().traceFile;
    if (const size_t at = path.find("%p"); at != std::string::npos) {
      path.replace(at, 2, std::to_string(process_));
    }
    descriptor_ = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor_ < 0) {
      log(Severity::Warning, "SCORIA_TRACE: cannot write " + path + ": " + std::strerror(errno));
    }
  }

  /// Each event starts with a comma.
  void write(std::string events) {
    // The child of a fork would write over its parent's events.
    if (descriptor_ < 0 || getpid() != process_) return;
    events += kEnding;
    const std::scoped_lock lock(mutex_);
    if (endOffset_ == 0) events[0] = '[';
    if (pwrite(descriptor_, events.data(), events.size(), endOffset_) == std::ssize(events)) {
      endOffset_ += std::ssize(events) - std::ssize(kEnding);
    }
  }

  /// `fields` are the event's other members, each followed by a comma.
  std::string format(char phase, int track, Clock::time_point time,
                     const std::string& fields) const {
    return ",\n{" + fields + R"("ph":")" + phase + R"(","pid":)" + std::to_string(process_) +
           R"(,"tid":)" + std::to_string(track) + R"(,"ts":)" +
           microseconds(time.time_since_epoch()) + "}";
  }

  /// Whole numbers only, since the application's locale may have a decimal comma.
  static std::string microseconds(std::chrono::nanoseconds time) {
    return std::to_string(time.count()) + "e-3";
  }

 private:
  static constexpr std::string_view kEnding = "\n]\n";

  const pid_t process_ = getpid();
  int descriptor_ = -1;
  std::mutex mutex_;
  off_t endOffset_ = 0;
};

TraceFile& traceFile() {
  static TraceFile file;
  return file;
}

/// Those that wait for this thread's outermost scope to end; null outside any.
std::vector<Interval>*& waitingIntervals() {
  thread_local std::vector<Interval>* intervals = nullptr;
  return intervals;
}

bool tracing() {
  static const bool on = !settings().traceFile.empty();
  return on;
}

/// The length of the UTF-8 sequence that starts `text`; 0 if it is malformed.
size_t utf8Length(std::string_view text) {
  const auto byte = [&](size_t i) -> unsigned { return i < text.size() ? text[i] & 0xff : 0; };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  // Unicode table 3-7: these leads narrow the second byte, to bar long forms and surrogates.
  const unsigned low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
  const unsigned high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
  if (byte(1) < low || byte(1) > high) return 0;
  const size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
  }
  return length;
}

std::string nameField(std::string_view name) { return "\"name\":" + jsonString(name) + ","; }

/// A write takes as long as the gaps that a timeline is there to show, so the next one reports it.
void writeIntervals(std::vector<Interval> intervals) {
  const Clock::time_point start = Clock::now();
  thread_local Interval lastWrite;
  if (lastWrite.name != nullptr) intervals.push_back(lastWrite);
  const int track = gettid();
  std::string events;
  for (const Interval& interval : intervals) {
    const std::string duration = "\"dur\":" + TraceFile::microseconds(interval.length) + ",";
    events += traceFile().format('X', track, interval.start, nameField(interval.name) + duration);
  }
  traceFile().write(std::move(events));
  lastWrite = {"write timeline", start, Clock::now() - start};
}

}  // namespace

std::string jsonString(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const size_t length = utf8Length(text);
    const auto first = static_cast<unsigned char>(text[0]);
    if (length == 0 || first < ' ' || first == '"' || first == '\\') {
      std::array<char, 8> escape{};
      std::snprintf(escape.data(), escape.size(), "\\u%04x", length == 0 ? 0xfffd : first);
      quoted += escape.data();
    } else {
      quoted += text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return quoted + '"';
}

TraceScope::TraceScope(const char* name) {
  if (name == nullptr || (!tracing() && !keepingStats())) return;
  name_ = name;
  if (waitingIntervals() == nullptr) waitingIntervals() = &intervals_;
  start_ = Clock::now();
}

TraceScope::~TraceScope() {
  if (!name_) return;
  const Interval own = {name_, start_, Clock::now() - start_};
  std::vector<Interval>& intervals = *waitingIntervals();
  const bool isOutermost = &intervals == &intervals_;
  if (isOutermost) waitingIntervals() = nullptr;
  try {
    countTime(name_, own.length);
    if (!tracing()) return;
    intervals.push_back(own);
    constexpr size_t kMaxWaiting = 256;
    if (isOutermost || intervals.size() == kMaxWaiting)
      writeIntervals(std::exchange(intervals, {}));
  } catch (const std::bad_alloc&) {
    // The timeline goes without these events.
  }
}

void traceLabel(LabelEvent event, std::string_view text) {
  if (!tracing()) return;
  TraceFile& file = traceFile();
  const int track = gettid() + kLabelTrackOffset;
  thread_local bool trackIsNamed = false;
  if (!std::exchange(trackIsNamed, true)) {
    file.write(file.format('M', track, {},
                           nameField("thread_name") + R"("args":{"name":"debug labels"},)"));
  }
  file.write(file.format(static_cast<char>(event), track, Clock::now(),
                         event == LabelEvent::End ? "" : nameField(text)));
}

}  // namespace scoria
