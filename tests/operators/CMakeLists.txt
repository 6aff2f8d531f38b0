linewise_add_gtest(NAME operators RANKS 6 LIBRARIES linewise::operators
  SOURCES problems.cpp agreement_test.cpp order_test.cpp scheme_test.cpp bad_input_test.cpp)
