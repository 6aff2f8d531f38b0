#include <linewise/drivers/io/deck/keys.hpp>
#include <linewise/drivers/io/deck/sections.hpp>

namespace linewise {
namespace {

Region read_region(const Entry& entry, ValueReader& reader) {
  // Messages find a key by its path, in which a dot separates.
  if (entry.key().find('.') != std::string::npos) {
    entry.fail("the name of a region cannot have a dot; choose another");
  }
  if (find_key("boundary." + entry.key()) != nullptr &&
      entry.key().find('_') != std::string::npos) {
    entry.fail("this is the name of a side, which the report has too; choose another");
  }
  const Values where = reader.values(entry.at("where"), Wanted::as_shape);
  const std::optional<Entry> value = entry.find("dirichlet");
  const std::optional<Entry> inactive = entry.find("inactive");
  const bool is_inactive = inactive && inactive->flag();
  if (value && is_inactive) inactive->fail("the region has a value too; give it one of the two");
  if (value) return {entry.key(), where, Dirichlet{reader.values(*value, Wanted::on_surface)}};
  if (!is_inactive) {
    entry.fail("the region has no condition; give it `dirichlet: VALUE` or `inactive: true`");
  }
  return {entry.key(), where, Inactive{}};
}

}  // namespace

std::vector<Region> read_regions(const Entry& section, ValueReader& reader) {
  std::vector<Region> regions;
  for (const Entry& entry : section.entries()) regions.push_back(read_region(entry, reader));
  return regions;
}

}  // namespace linewise
