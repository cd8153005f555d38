#pragma once

#include <sys/types.h>

namespace scoria {

/// While one lives, `exit()` waits for it, but for no more than a few seconds. It is for work on
/// another thread whose result a later process will want, such as an entry of the disk cache: many
/// programs never destroy their device.
class ExitDelay {
 public:
  ExitDelay();
  ~ExitDelay();
  ExitDelay(const ExitDelay&) = delete;
  ExitDelay& operator=(const ExitDelay&) = delete;

 private:
  pid_t process_;
};

}  // namespace scoria
