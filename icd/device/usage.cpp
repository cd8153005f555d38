#include "icd/device/usage.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <string_view>

#include "common/log.h"
#include "common/settings.h"

namespace scoria::icd {

void noteUsage(Milestone milestone) {
  constexpr std::array<std::string_view, 3> kLines = {"instance\n", "device\n", "submission\n"};
  const std::string& path = settings().usageFile;
  const auto index = static_cast<size_t>(milestone);
  static std::array<std::atomic<bool>, kLines.size()> isNoted{};
  if (path.empty() || isNoted[index].exchange(true)) return;
  // It stays open: a browser shuts itself in a sandbox after it has loaded its drivers.
  static const int file = open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
  if (write(file, kLines[index].data(), kLines[index].size()) < 0)
    log(Severity::Warning, "cannot write to SCORIA_USAGE_FILE, " + path);
}

}  // namespace scoria::icd
