// The text of a trace file.
#include <catch2/catch_test_macros.hpp>

#include "common/trace.h"

namespace scoria::test {
namespace {

TEST_CASE("Any label becomes a JSON string") {
  CHECK(jsonString("a\"\\\n") == R"("a\u0022\u005c\u000a")");
  CHECK(jsonString("\xc3\xa9\xf0\x9f\x8c\x8b") == "\"\xc3\xa9\xf0\x9f\x8c\x8b\"");
  // An overlong form, a surrogate, and a sequence that is cut short.
  CHECK(jsonString("\xc0\x80") == R"("\ufffd\ufffd")");
  CHECK(jsonString("\xed\xa0\x80") == R"("\ufffd\ufffd\ufffd")");
  CHECK(jsonString("\xe2\x82") == R"("\ufffd\ufffd")");
}

}  // namespace
}  // namespace scoria::test
