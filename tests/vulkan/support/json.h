// Reads the JSON that the driver writes. Text that is not JSON throws.
#pragma once

#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace test {

class Json {
 public:
  /// Takes one value off the front of `input`, which has no white space between its tokens.
  static Json parse(std::string_view& input) {
    Json value;
    if (take(input, "[")) {
      while (hasNext(input, "]", value)) value.items.push_back(parse(input));
    } else if (take(input, "{")) {
      while (hasNext(input, "}", value)) {
        value.places_[parse(input).text] = value.items.size();
        expect(input, ":");
        value.items.push_back(parse(input));
      }
    } else if (take(input, "\"")) {
      while (!take(input, "\"")) {
        take(input, "\\");
        value.text += input.at(0);
        input.remove_prefix(1);
      }
    } else if (take(input, "true")) {
      value.number = 1;
    } else if (!take(input, "false")) {
      size_t length = 0;
      value.number = std::stod(std::string(input.substr(0, 32)), &length);
      input.remove_prefix(length);
    }
    return value;
  }

  bool has(const std::string& key) const { return places_.contains(key); }
  const Json& operator[](const std::string& key) const { return items.at(places_.at(key)); }
  const Json& operator[](size_t index) const { return items.at(index); }
  bool operator==(const Json&) const = default;

  std::vector<double> numbers() const {
    std::vector<double> result;
    for (const Json& item : items) result.push_back(item.number);
    return result;
  }

  /// Of an array, or the values of an object.
  std::vector<Json> items;
  /// An escape is kept as the character after its backslash.
  std::string text;
  /// True is 1.
  double number = 0;

 private:
  static bool take(std::string_view& input, std::string_view token) {
    const bool found = input.starts_with(token);
    if (found) input.remove_prefix(token.size());
    return found;
  }
  static void expect(std::string_view& input, std::string_view token) {
    if (!take(input, token))
      throw std::runtime_error("bad JSON at " + std::string(input.substr(0, 40)));
  }
  static bool hasNext(std::string_view& input, std::string_view end, const Json& list) {
    if (take(input, end)) return false;
    if (!list.items.empty()) expect(input, ",");
    return true;
  }

  std::map<std::string, size_t> places_;
};

}  // namespace test
