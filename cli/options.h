#pragma once

#include <string>
#include <utility>
#include <vector>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "cli/open_database.h"
#include "model/units.h"

// The kinds of option that several commands have.
namespace pastdb::cli {

// A failure of `check` is wrong usage.
template <typename Check>
void AsUsage(Check check) {
  try {
    check();
  } catch (const Error& error) {
    throw CLI::ValidationError(error.what());
  }
}

// The help shows `type` after the name.
template <typename Target>
CLI::Option* AddOption(CLI::App& app, const std::string& name, const std::string& type,
                       Target& target, const std::string& help) {
  return app.add_option(name, target, help)->type_name(type);
}

// A positional argument that must be given.
inline void AddArgument(CLI::App& app, const std::string& name, std::string& target,
                        const std::string& help) {
  AddOption(app, name, "", target, help)->required();
}

// The help lists the options that are added after this call under `heading`.
inline void BeginGroup(CLI::App& app, const std::string& heading) {
  app.option_defaults()->group(heading);
}

// An option whose text `parse`, one of the parsers of model/units.h, turns into `target`.
template <typename Target, typename Parse>
CLI::Option* AddAmount(CLI::App& app, const std::string& name, Target& target, Parse parse,
                       const std::string& help) {
  const auto read = [&target, parse, name](const std::string& text) {
    AsUsage([&] { target = parse(text, name); });
  };
  return app.add_option_function<std::string>(name, read, help)->type_name("AMOUNT");
}

template <typename Target>
CLI::Option* AddChoice(CLI::App& app, const std::string& name, Target& target,
                       const std::vector<std::pair<std::string, Target>>& choices,
                       const std::string& help) {
  std::vector<std::string> names;
  for (const auto& choice : choices) names.push_back(choice.first);
  const auto read = [&target, choices](const std::string& text) {
    target =
        std::ranges::find(choices, text, [](const auto& choice) { return choice.first; })->second;
  };
  return app.add_option_function<std::string>(name, read, help)
      ->check(CLI::IsMember(names).description(""))
      ->type_name(fmt::format("{}", fmt::join(names, "|")));
}

inline void AddDatabase(CLI::App& app, std::string& database, const std::string& help) {
  AddArgument(app, "DB", database, help + ", or pastdb://HOST:PORT");
}

inline void AddRetention(CLI::App& app, std::optional<Micros>& retain, bool& drops_empty) {
  const auto parse_period = [](std::string_view text, std::string_view what) {
    const Micros period = ParseDuration(text, what);
    if (period < kSecond) FailInput("{} must be at least 1s", what);
    return std::min(period, kEndOfTime - kStartOfTime);
  };
  AddAmount(app, "--retain", retain, parse_period,
            "Edges older than this, such as 90d, are gone for good");
  app.add_flag("--drop-empty", drops_empty,
               "Drop the objects that have no edge, with their properties");
}

inline void AddSettings(CLI::App& app, GivenSettings& settings) {
  BeginGroup(app, "Settings of a new database");
  using storage::Compression;
  AddChoice(
      app, "--compression", settings.compression,
      {{"lz4", Compression::kLz4}, {"snappy", Compression::kSnappy}, {"none", Compression::kNone}},
      "For text (default: lz4)");
  AddChoice(app, "--space", settings.space, {{"earth", Space::kEarth}, {"plane", Space::kPlane}},
            "With lat and lon in degrees, or x and y in metres (default: earth)");
  AddAmount(app, "--region", settings.region_metres, ParseMetres,
            "The width of a grid region (default: 2km)");
  AddAmount(app, "--tru", settings.tru, ParseDuration, "The time range unit (default: 1d)");
}

// `imports`, `export`, `backup`, `restore`, `check` and `purge`.
void AddAdminCommands(CLI::App& program);

// `serve`, `drain` and `user`.
void AddServerCommands(CLI::App& program);

}  // namespace pastdb::cli
