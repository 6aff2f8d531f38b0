// Text, tables and damaged files. interchange_test.py reads what NumPy and h5py write.
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/text/text.hpp>

#include <gtest/gtest.h>
#include <support/ranks.hpp>

#include <cmath>
#include <random>

#include "samples.hpp"
#include "scratch.hpp"

namespace linewise::test {
namespace {

using namespace std::string_literals;
using Numbers = std::vector<double>;
using Shape = std::vector<Index>;

// ASCII as UTF-16 or UTF-32.
std::string widened(const std::string& text, std::size_t unit, std::endian endian) {
  std::string wide(text.size() * unit, '\0');
  for (std::size_t i = 0; i < text.size(); ++i)
    wide[i * unit + (endian == std::endian::big ? unit - 1 : 0)] = text[i];
  return wide;
}

std::string npy_file(const std::string& dictionary, const std::string& data) {
  return "\x93NUMPY\1\0"s + static_cast<char>(dictionary.size()) + '\0' + dictionary + data;
}

const std::string small_npy =
    npy_file("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }\n",
             "\0\1\0\2\0\3\0\4\1\0\xFF\xFF"s);

TEST(Text, EveryEncodingGivesTheSameText) {
  const std::string text = "a: 1\nb: 2\n";
  for (const std::string& bytes :
       {text, "\xEF\xBB\xBF" + text, "a: 1\r\nb: 2\r\n\x1A"s, "a: 1\rb: 2\r"s,
        "a: 1\n\xEF\xBB\xBF"
        "b: 2\n"s,
        "\xFF\xFE" + widened(text, 2, std::endian::little),
        "\xFE\xFF" + widened(text, 2, std::endian::big), widened(text, 2, std::endian::little),
        widened(text, 2, std::endian::big), "\xFF\xFE\0\0"s + widened(text, 4, std::endian::little),
        "\0\0\xFE\xFF"s + widened(text, 4, std::endian::big)}) {
    EXPECT_EQ(decode_text(bytes), text);
  }
  EXPECT_EQ(decode_text("caf\xE9 \x80 caf\xC3\xA9 \x81"), "caf\u00E9 \u20AC caf\u00E9 \uFFFD");
  EXPECT_EQ(decode_text("\xFF\xFE\x3D\xD8\x00\xDE"s), "\U0001F600");
  EXPECT_EQ(decode_text(std::string(9000, '\xE9')).size(), 18000U);
}

TEST(Text, WhatIsNotTextIsRefused) {
  const Scratch scratch;
  expect_input_error([] { decode_text("one\ntwo\0three"s); }, {"line 2", "not text"});
  expect_input_error([] { decode_text("\xFF\xFEx\0y"s); }, {"UTF-16LE", "cut short"});
  expect_input_error([&] { read_text_file(scratch / "absent", 9); }, {"absent", "No such file"});
  expect_input_error([&] { read_text_file(scratch / "", 9); }, {"directory"});
  expect_input_error([&] { read_text_file(scratch.with("long", "0123456789"), 9); },
                     {"limit of 9"});
  EXPECT_EQ(read_text_file(scratch.with("fits", "0123456\r\n"), 9), "0123456\n");
}

TEST(Text, NumbersAreReadWholeOrNotAtAll) {
  const std::map<std::string, double> numbers{{"+1", 1},
                                              {"-.5", -0.5},
                                              {"2.", 2},
                                              {"1.0d-3", 1e-3},
                                              {"-1D+2", -100},
                                              {"\u22122E1", -20},
                                              {"1e-999", 0},
                                              {"1e999", HUGE_VAL},
                                              {"-1d999", -HUGE_VAL},
                                              {"5e-324", 5e-324},
                                              {std::string(400, '9'), HUGE_VAL}};
  for (const auto& [text, value] : numbers) EXPECT_EQ(parse_number(text), value) << text;
  for (const char* text :
       {"", "-", "+-1", "--1", "1 ", "1,5", "1d", "1e", "1d2d3", "0x10", "1.0-3", "2x"}) {
    EXPECT_EQ(parse_number(text), std::nullopt) << text;
  }
}

const std::vector<std::string> saved_tables{
    "1.5 -2 3e-3\n4 5.25 600\n",
    "  1.5\t-2 \t 3e-3\r\n\r\n4\t\t5.25   600",
    "1.5,-2,3.0d-3\n4, 5.25 , 600,\n,,\n",
    "sep=;\n1.5;-2;0.003\n;;\n4;5.25;600;;\n",
    "Leitf\xE4higkeit;;\na;b;c\n1,5;-2;0,003\n4;5,25;600\n",
    "1,5\t-2\t3,0E-03\n4\t5,25\t600\n",
    "\"a\",\"b\",\"c\"\n\"1,5\",\"-2\",\"0,003\"\n\"4\",\"5,25\",\"600\"\n\"\",\"\",\"\"\n",
    "# 7 8 9\n% 7 8 9\n1.5 -2 3e-3 # 7\n! 7\n// 7\n4 5.25 600 % last\n",
    "Conductivity of 2 x 3 cells\n\nk0 k1 k2\n------\n1.5 \u22122 3e-3\n+4 5.25 600\u00A0\n",
    ",a,b,c\n,1.5,-2,3e-3\n,4,5.25,600\n",
    "| a | b | c |\n|---|---|---|\n| 1.5 | -2 | 3e-3 |\n| 4 | 5.25 | 600 |\n",
    "\xFF\xFE" + widened("x\ty\tz\r\n1.5\t-2\t3e-3\r\n4\t5.25\t600\r\n", 2, std::endian::little),
    "Y,X,U\n7,1,600\n5,0,1.5\n6,0,-2\n5,1,4\n7,0,3e-3\n6,1,5.25\n"};

TEST(Table, AsPeopleSaveItGivesTheCleanResult) {
  const Scratch scratch;
  for (const std::string& bytes : saved_tables) {
    SCOPED_TRACE(bytes);
    const GridArray array = read_array(scratch.with("table.txt", bytes));
    EXPECT_EQ(array.shape, (Shape{2, 3}));
    EXPECT_EQ(entries_of(array), (Numbers{1.5, -2, 3e-3, 4, 5.25, 600}));
  }
}

TEST(Table, WhatIsAmbiguousNamesTheLineAndTheCause) {
  const Scratch scratch;
  const std::map<std::string, std::vector<std::string>> faults{
      {"1 2 3\n\n4 5\n", {"t.csv:3:", "ragged", "line 1 has 3"}},
      {"1\n2,5\n", {":2:", "decimal comma"}},
      {"1,5\n2,05\n", {":2:", "decimal comma"}},
      {"k\n1,5\n2,25\n", {":2:", "decimal comma"}},
      {"1,234;5\n6;7\n", {":1:", "thousands"}},
      {"1.5;2\n3,5;4\n", {":2:", "decimal comma", "line 1"}},
      {"1;2\n1 234,5;4\n", {":2:", "'1 234,5'"}},
      {"1, 2 3\n", {":1:", "not a number"}},
      {"1,2,3\n4,,6\n", {":2:", "empty"}},
      {",0,1\n0,1.5,2.5\n", {":1:", "empty"}},
      {"1 2\n3 nan\n", {":2:", "not finite"}},
      {"1 1e999\n", {":1:", "not finite"}},
      {"1 2.O\n3 4\n", {":1:", "'2.O'"}},
      {"l.5\n2\n", {":1:", "'l.5'"}},
      {"NA\n2\n", {":1:", "'NA'"}},
      {"1\n#DIV/0!\n2\n", {":2:", "'#DIV/0!'"}},
      {"#N/A\n2\n", {":1:", "'#N/A'"}},
      {"1\n50 %\n", {":2:", "'%'"}},
      {"1 x 3\n4 5 6\n", {":1:", "words and numbers"}},
      {"top 1 2\n3 4\n", {":1:", "words and numbers"}},
      {"0 (the left edge)\n1\n", {":1:", "words and numbers"}},
      {"1 2\n3 4\nTotal 6\n", {":3:", "'Total'"}},
      {"a 1\nb 2\n", {":2:", "labels"}},
      {"# nothing\n", {"no rows"}},
      {"a,b\n", {"no rows"}},
      {"z\nabout 0\n1\n", {":2:", "words and numbers"}},
      {"z\n\uFF10\n1\n", {":2:", "not a number"}},
      {"z\n0\n\"\"\n1\n", {":3:", "empty"}},
      {"", {"empty"}},
      {"x,y,u\n0,0,1\n0,1,2\n1,0,3\n", {"3 points", "2 x 2", "truncated"}},
      {"x,y,u\n0,0,1\n0,1,2\n1,0,3\n0,1,4\n", {"0, 1, 4", "repeats"}},
      {"PK\3\4", {"archive"}}};
  for (const auto& fault : faults) {
    SCOPED_TRACE(fault.first);
    expect_input_error([&] { read_array(scratch.with("t.csv", fault.first)); }, fault.second);
  }
}

TEST(Table, AListIsOneRowOrOneColumn) {
  const Scratch scratch;
  EXPECT_EQ(read_array(scratch.with("x.csv", "x,u\n0,4\n1,5\n2,6\n"), {}, false).shape,
            (Shape{3, 2}));
  EXPECT_EQ(read_array(scratch.with("z.txt", "z\n0\n0.5\n2\n")).shape, Shape{3});
  EXPECT_EQ(read_list(scratch / "z.txt"), (Numbers{0, 0.5, 2}));
  EXPECT_EQ(read_list(scratch.with("z.txt", "Grid lines\n0, 0.5, 2")), (Numbers{0, 0.5, 2}));
  expect_input_error([&] { read_list(scratch.with("z.txt", "0,1\n0,5\n")); },
                     {"2 x 2", "decimal comma"});
}

TEST(Array, WhatIsNoFileIsRefused) {
  const Scratch scratch;
  expect_input_error([&] { read_array(scratch / "absent.npy"); }, {"absent.npy", "No such file"});
  expect_input_error([&] { read_array(scratch / ""); }, {"folder"});
  expect_input_error([&] { read_array(scratch.with("a.txt", "1"), "u"); }, {"dataset", "HDF5"});
  expect_input_error([&] { read_array(scratch.with("a.h5", "1 2 3")); }, {"a.h5", "HDF5"});
  expect_input_error([&] { read_array(scratch.with("a.vtr", "<VTKFile/>")); },
                     {"did not write it"});
}

TEST(Npy, DamageIsNamed) {
  const Scratch scratch;
  EXPECT_EQ(entries_of(read_array(scratch.with("a.bin", small_npy))),
            (Numbers{1, 3, 256, 2, 4, -1}));
  for (std::size_t length = 1; length < small_npy.size(); ++length) {
    expect_input_error([&] { read_array(scratch.with("a.npy", small_npy.substr(0, length))); },
                       {"a.npy", "truncated"});
  }
  const std::string start = "{'descr': '<f8', 'fortran_order': False";
  const std::map<std::string, std::string> faults{
      {small_npy + "x", "more than its array"},
      {"1 2 3 4 5 6", "not a .npy file"},
      {npy_file(start + "}", ""), "damaged"},
      {npy_file(start + ", 'shape': (1,), 'shape': (1,)}", "12345678"), "damaged"},
      {npy_file(start + ", 'shape': (-1, -1)}", "12345678"), "-1 x -1"},
      {npy_file(start + ", 'shape': (4294967296, 4294967296)}", ""), "2^59"}};
  for (const auto& fault : faults) {
    expect_input_error([&] { read_array(scratch.with("a.npy", fault.first)); }, {fault.second});
  }
}

std::string mutated(std::string bytes, std::mt19937& random) {
  const std::vector<std::string> pieces{",",          ";", "\t", " ",   "\n",       "\"",      "'",
                                        "#",          "%", "-",  ".",   "e",        "d",       "0",
                                        "9999999999", "(", ")",  "\0"s, "\xFF\xFE", "\xC2\xA0"};
  for (std::size_t edits = 1 + random() % 4; edits > 0; --edits) {
    const std::size_t at = random() % (bytes.size() + 1);
    const std::size_t length = random() % 4;
    switch (random() % 8) {
      case 0:
        bytes.resize(at);
        break;
      case 1:
        bytes.erase(at, length);
        break;
      case 2:
        bytes.insert(at, bytes.substr(random() % (at + 1), 8 * length));
        break;
      case 3:
        bytes.replace(at, 1, 1, static_cast<char>(random()));
        break;
      default:
        bytes.replace(at, length % 2, pieces[random() % pieces.size()]);
    }
  }
  return bytes;
}

// The bytes lie in a heap block of their exact size, so that a sanitizer sees any read beyond them.
void expect_array_or_refusal(const std::vector<std::string>& originals,
                             const std::function<GridArray(const SharedBytes&)>& read) {
  constexpr int trials = 30000;
  std::mt19937 random(7);
  int refused = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const std::string bytes = mutated(originals[trial % originals.size()], random);
    const std::vector<char> block(bytes.begin(), bytes.end());
    try {
      const Numbers entries = entries_of(read({nullptr, {block.data(), block.size()}}));
      ASSERT_LE(entries.size(), bytes.size()) << bytes;
    } catch (const InputError& error) {
      ASSERT_FALSE(error.reason().empty()) << bytes;
      ++refused;
    }
  }
  EXPECT_GT(refused, trials / 100);
  EXPECT_GT(trials - refused, trials / 100);
}

TEST(Mutation, ATableIsReadOrRefused) {
  expect_array_or_refusal(saved_tables, [](const SharedBytes& file) {
    GridArray array = read_table(decode_text(file.view));
    for (const double entry : entries_of(array)) EXPECT_TRUE(std::isfinite(entry)) << file.view;
    return array;
  });
}

TEST(Mutation, ANpyFileIsReadOrRefused) {
  expect_array_or_refusal(
      {small_npy,
       npy_file("{'descr':'<f2','fortran_order':False,'shape':(2,4,8)}", std::string(128, 'x'))},
      read_npy);
}

}  // namespace
}  // namespace linewise::test
