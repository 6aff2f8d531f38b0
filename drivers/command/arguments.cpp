#include <linewise/drivers/command/arguments.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/drivers/version.hpp>
#include <linewise/linesolvers/registry.hpp>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <algorithm>
#include <charconv>

namespace linewise {
namespace {

constexpr const char* footer =
    "Run it alone, or under `mpirun -n P`. `linewise COMMAND --help` lists a command's options.\n"
    "Exit status: 0 solved; 1 missed the tolerance or the reference; 2 bad input;\n"
    "3 a fault of the machine.";

// CLI11 would read 010 as eight.
template <class Count>
void add_count(CLI::App& command, const std::string& name, Count& count, int least, int most,
               const std::string& description) {
  const auto read = [=, &count](const std::string& text) {
    int value = 0;
    const char* end = text.data() + text.size();
    if (std::from_chars(text.data(), end, value).ptr != end || value < least || value > most) {
      throw InputError(name, "the value is '" + abbreviated(text) + "'; give a whole number from " +
                                 std::to_string(least) + " to " + std::to_string(most));
    }
    count = value;
  };
  command.add_option_function<std::string>(name, read, description)->type_name("N");
}

void add_text(CLI::App& command, const std::string& name, const std::string& type,
              std::optional<std::string>& text, const std::string& description) {
  command
      .add_option_function<std::string>(
          name, [&text](const std::string& given) { text = given; }, description)
      ->type_name(type);
}

CLI::App& add_command(CLI::App& app, Request& request, Action action, const std::string& name,
                      const std::string& description) {
  CLI::App& command = *app.add_subcommand(name, description);
  command.callback([&request, action] { request.action = action; });
  if (action == Action::list) return command;
  const bool takes_image = action == Action::effective;
  command
      .add_option(takes_image ? "IMAGE" : "DECK", request.deck,
                  takes_image ? "A TIFF stack or another array file, with a label for each voxel"
                              : "The YAML file that states the problem")
      ->required(!takes_image)
      ->type_name("");
  command.add_option("--set", request.overrides, "Override or add one key; VALUE is YAML")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  if (action == Action::check) return command;
  add_text(command, "--report", "FILE", request.report, "Write the results as JSON");
  command.add_flag("-q,--quiet", request.quiet, "Print only warnings and errors");
  return command;
}

void add_commands(CLI::App& app, Request& request) {
  CLI::App& run = add_command(app, request, Action::run, "run", "Solve a deck");
  add_count(run, "--repeat", request.repeats, 1, 1'000'000,
            "Set up and solve N times, and report the shortest times");
  CLI::App& check = add_command(app, request, Action::check, "check",
                                "Validate a deck; print its size, method, process grid and memory");
  add_count(check, "--ranks", request.ranks, 1, 1 << 24, "Plan for N ranks, on any machine");
  CLI::App& converge = add_command(app, request, Action::converge, "converge",
                                   "Solve on ever finer grids; print the errors and their order");
  add_count(converge, "--levels", request.levels, 2, 24, "The number of grids (default 3)");
  CLI::App& effective = add_command(app, request, Action::effective, "effective",
                                    "Find the conductivity and the tortuosity of an image");
  effective
      .add_option("--conductivity", request.conductivities,
                  "The conductivity of a label; others get 0. With none, list the labels")
      ->type_name("LABEL=K");
  add_text(effective, "--axes", "x,y,z", request.axes,
           "The axes to drive the flow along (default all)");
  add_text(effective, "--voxel", "H", request.voxel,
           "The size of a voxel, or HX,HY,HZ (default 1)");
  add_command(app, request, Action::list, "list", "List the operators, methods and line solvers");
}

void require_command(const CLI::App& app, const std::vector<std::string>& arguments) {
  if (arguments.empty()) {
    throw InputError("", "no command is given; try `linewise run DECK`, or `linewise --help`");
  }
  const std::string& first = arguments.front();
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  if (first.starts_with('-') || std::ranges::count(names, first) > 0) return;
  if (lower_case(first).ends_with(".tif") || lower_case(first).ends_with(".tiff")) {
    throw InputError("",
                     "no command is given; write `linewise effective " + abbreviated(first) + "`");
  }
  throw InputError("", first.find('.') != first.npos
                           ? "no command is given; write `linewise run " + abbreviated(first) + "`"
                           : unknown_name_message("command", abbreviated(first), names));
}

void refuse_leftovers(const CLI::App& command) {
  for (const std::string& leftover : command.remaining()) {
    if (leftover == "--") continue;
    if (!leftover.starts_with('-') && command.get_name() == "effective") {
      throw InputError("",
                       "'" + abbreviated(leftover) +
                           "' is one argument too many; join a list with commas, as in --axes x,z");
    }
    if (!leftover.starts_with('-')) {
      throw InputError("", "'" + abbreviated(leftover) +
                               "' is one argument too many; put --set before "
                               "each KEY=VALUE, and quote it if it has spaces");
    }
    std::vector<std::string> names;
    for (const CLI::Option* option : command.get_options()) {
      if (option->nonpositional()) names.push_back(option->get_name());
    }
    throw InputError("", unknown_name_message("option", abbreviated(leftover), names));
  }
}

// --conductivity takes all the words that follow it, and so an image that comes after them.
void find_image(Request& request) {
  if (!request.deck.empty()) return;
  std::vector<std::string>& words = request.conductivities;
  const std::vector<std::string>::iterator image = std::ranges::find_if(
      words, [](const std::string& word) { return word.find('=') == word.npos; });
  if (image == words.end())
    throw InputError("", "IMAGE is required; see `linewise effective --help`");
  request.deck = *image;
  words.erase(image);
}

}  // namespace

Request parse_arguments(const std::vector<std::string>& arguments) {
  Request request;
  CLI::App app("Solves elliptic equations on structured grids, and tridiagonal systems.",
               "linewise");
  app.set_version_flag("--version", "linewise " + std::string(version()));
  app.allow_extras()->require_subcommand(0, 1);
  add_commands(app, request);
  app.footer(footer);
  require_command(app, arguments);
  try {
    app.parse(std::vector<std::string>(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::CallForHelp&) {
    return {.text = app.help()};
  } catch (const CLI::CallForVersion& call) {
    return {.text = std::string(call.what()) + "\n"};
  } catch (const CLI::ParseError& error) {
    throw InputError(
        "", std::string(error.what()) + "; see `linewise " + arguments.front() + " --help`");
  }
  refuse_leftovers(app);
  if (request.action == Action::print) require_command(app, {});
  refuse_leftovers(*app.get_subcommands().front());
  if (request.action == Action::effective) find_image(request);
  return request;
}

}  // namespace linewise
