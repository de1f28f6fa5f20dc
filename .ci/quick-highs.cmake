# HiGHS is always built as a release, which takes many minutes. The tests solve only small cases.
set(CMAKE_C_FLAGS_RELEASE "-O0 -DNDEBUG" CACHE STRING "" FORCE)
set(CMAKE_CXX_FLAGS_RELEASE "-O0 -DNDEBUG" CACHE STRING "" FORCE)
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_UNIQUE_ID HIGHS_UNITY_ID)
