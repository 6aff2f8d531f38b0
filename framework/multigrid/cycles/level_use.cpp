#include <linewise/framework/multigrid/cycles/level_use.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <vector>

namespace linewise::detail::multigrid {
namespace {

// "level 1", "levels 2-5, 7"
std::string list_levels(std::uint64_t depths) {
  const char* const noun = std::has_single_bit(depths) ? "level" : "levels";
  std::vector<std::string> ranges;
  while (depths != 0) {
    const int begin = std::countr_zero(depths);
    const int count = std::countr_one(depths >> begin);
    ranges.push_back(count == 1 ? fmt::format("{}", begin + 1)
                                : fmt::format("{}-{}", begin + 1, begin + count));
    depths &= depths + (std::uint64_t{1} << begin);
  }
  return fmt::format("{} {}", noun, fmt::join(ranges, ", "));
}

}  // namespace

void LevelUse::combine(MPI_Comm comm) {
  checkpoint(comm);
  MPI_Allreduce(MPI_IN_PLACE, depths_.data(), parts, MPI_UINT64_T, MPI_BOR, comm);
}

MultigridParts LevelUse::names(const MethodSetting& setting) const {
  const bool is_full = ((depths_[points] | depths_[lines]) & 1) != 0;
  const bool is_zebra = setting.options.smoother == "auto" && (depths_[points] & 1) == 0;
  return {is_zebra ? std::string(slab_smoother) : setting.smoother.name,
          std::string(is_full ? full_coarsening : slab_coarsening)};
}

std::string LevelUse::describe(const MethodSetting& setting) const {
  std::string text;
  if (has(points) || has(lines)) {
    std::vector<std::string> uses;
    if (has(points)) uses.push_back(setting.smoother.name + " on " + list_levels(depths_[points]));
    if (has(lines)) uses.push_back("zebra lines on " + list_levels(depths_[lines]));
    text = fmt::format(
        "{}; full coarsening with {}{}", has(single_precision) ? " in single precision" : "",
        fmt::join(uses, " and "), has(semicoarsening) ? ", then semicoarsening" : "");
  } else if (const std::string smoother = names(setting).smoother; smoother != slab_smoother) {
    text = " with " + smoother;
  }
  if (!setting.line_solver.toeplitz_only) return text;
  text +=
      fmt::format("; {} on {}", setting.line_solver.name,
                  has(named_line_solver) ? list_levels(depths_[named_line_solver]) : "no level");
  if (has(general_line_solver)) {
    text +=
        fmt::format(", {} on {}, where lines are not Toeplitz", setting.general_line_solver.name,
                    list_levels(depths_[general_line_solver]));
  }
  return text;
}

}  // namespace linewise::detail::multigrid
