# Builds gpucms._native, the kernels for the CPU. Without a compiler that can, the install goes on without it.
cmake_minimum_required(VERSION 3.19...3.31)
project(gpucms LANGUAGES NONE)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  unset(CMAKE_CXX_COMPILER CACHE)  # so that the next install looks again
  message(WARNING "There is no C++ compiler, so gpucms will use NumPy")
  return()
endif()
enable_language(CXX)

include(CheckCXXSourceCompiles)
set(CMAKE_CXX_STANDARD 17)
check_cxx_source_compiles("
  typedef short Lanes __attribute__((vector_size(16)));
  int main() { if constexpr (true) return __builtin_convertvector(Lanes{}, Lanes)[0]; }" HAS_VECTORS)
if(NOT HAS_VECTORS)
  message(WARNING "The kernels need GCC 9 or Clang, so gpucms will use NumPy")
  return()
endif()

# In a folder of their own, the object files outlast the build backend's clearing of its cache.
add_subdirectory(kernels)
