// Errors and messages.
#pragma once

#include <vulkan/vulkan_core.h>

#include <stdexcept>
#include <string>
#include <string_view>

namespace scoria {

/// A failure that ends an API call. The entry point logs the message and returns the result.
class Error : public std::runtime_error {
 public:
  Error(VkResult result, const std::string& message)
      : std::runtime_error(message), result_(result) {}

  VkResult result() const { return result_; }

 private:
  VkResult result_;
};

enum class Severity { Info, Warning, Error };

/// Hands one line to every listener, or prints it on stderr when none takes it. Any thread may.
void log(Severity severity, std::string_view message);

/// Receives messages for as long as it lives. `receive` returns whether it showed the message.
class LogListener {
 public:
  using Receive = bool (*)(void* user, Severity severity, const char* message);

  LogListener(Receive receive, void* user);
  ~LogListener();
  LogListener(const LogListener&) = delete;
  LogListener& operator=(const LogListener&) = delete;

  bool receive(Severity severity, const char* message) const {
    return receive_(user_, severity, message);
  }

 private:
  Receive receive_;
  void* user_;
};

}  // namespace scoria
