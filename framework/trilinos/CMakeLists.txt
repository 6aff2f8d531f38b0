target_sources(linewise_framework PRIVATE ../detail/option_text.cpp)
