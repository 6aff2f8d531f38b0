linewise_add_gtest(NAME crs_matrix RANKS 6 SOURCES crs_matrix_test.cpp
                   LIBRARIES linewise::operators)
