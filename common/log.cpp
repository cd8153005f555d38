#include "common/log.h"

#include <cstdio>
#include <vector>

#include "common/process_wide.h"

namespace scoria {
namespace {

using Listeners = std::vector<const LogListener*>;

bool offerToListeners(Severity severity, std::string_view message) {
  // What a listener itself causes to be logged goes to stderr.
  thread_local bool offering = false;
  if (offering) return false;
  offering = true;
  bool shown = false;
  try {
    const std::string text(message);
    const ProcessWide<Listeners> listeners;
    for (const LogListener* listener : *listeners)
      shown |= listener->receive(severity, text.c_str());
  } catch (const std::exception&) {
    shown = false;
  }
  offering = false;
  return shown;
}

}  // namespace

void log(Severity severity, std::string_view message) {
  if (offerToListeners(severity, message)) return;
  std::fprintf(stderr, "scoria: %.*s\n", static_cast<int>(message.size()), message.data());
}

LogListener::LogListener(Receive receive, void* user) : receive_(receive), user_(user) {
  ProcessWide<Listeners>()->push_back(this);
}

LogListener::~LogListener() { std::erase(*ProcessWide<Listeners>(), this); }

}  // namespace scoria
