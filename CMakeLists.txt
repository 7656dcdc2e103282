cmake_minimum_required(VERSION 3.20)
project(maxcsp LANGUAGES C)

set(MAXCSP_KERNELS "" CACHE STRING "Kernels to build, of plain;baseline;avx2;avx512, or native. Empty: all that suit")
option(MAXCSP_PLAIN "Also build the plain-C kernel, for tests and benchmarks" OFF)
option(MAXCSP_BOUNDS_CHECKS "Turn on Cython's bounds checks" OFF)
set(MAXCSP_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize= takes them")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
set(SOURCE ${CMAKE_CURRENT_SOURCE_DIR}/src)

set(DIRECTIVES language_level=3,wraparound=False,cdivision=True,auto_pickle=False,binding=False)
if(MAXCSP_BOUNDS_CHECKS)
  string(APPEND DIRECTIVES ,boundscheck=True,initializedcheck=True)
else()
  string(APPEND DIRECTIVES ,boundscheck=False,initializedcheck=False)
endif()

if(MAXCSP_KERNELS STREQUAL native)
  include(CheckCSourceRuns)
  check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"avx2\") || !__builtin_cpu_supports(\"bmi2\"); }"
                      RUNS_AVX2)
  set(MAXCSP_KERNELS baseline)
  if(RUNS_AVX2)
    set(MAXCSP_KERNELS avx2)
  endif()
elseif(NOT MAXCSP_KERNELS)
  set(MAXCSP_KERNELS baseline)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    list(APPEND MAXCSP_KERNELS avx2 avx512)
  endif()
  if(MAXCSP_PLAIN)
    list(APPEND MAXCSP_KERNELS plain)
  endif()
endif()

# _engines/cpu.pyx tests for exactly these features.
set(FLAGS_avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
set(FLAGS_avx512 ${FLAGS_avx2} -mavx512f -mavx512bw -mavx512vl -mavx512dq)
set(FLAGS_plain -DPLAIN_C -fno-tree-vectorize -fno-tree-slp-vectorize)
set(BYTES_plain 16)
set(BYTES_baseline 16)
set(BYTES_avx2 32)
set(BYTES_avx512 64)

if(NOT MSVC)
  # No fused multiply-add: every kernel must round alike to search alike.
  set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")
  add_compile_options(-ftree-vectorize -ffp-contract=off -fno-strict-aliasing)
endif()
add_compile_definitions(CYTHON_CLINE_IN_TRACEBACK=0)
if(MAXCSP_SANITIZE)
  add_compile_options(-fsanitize=${MAXCSP_SANITIZE} -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=${MAXCSP_SANITIZE})
endif()

# Compiles a generated C file into the module maxcsp/<folder>/<name>.
function(add_module target c_file folder name)
  python_add_library(${target} MODULE WITH_SOABI ${c_file})
  target_include_directories(${target} PRIVATE ${SOURCE}/maxcsp/_engines)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY maxcsp/${folder})
  install(TARGETS ${target} LIBRARY DESTINATION maxcsp/${folder})
endfunction()

# Every .pyx is translated once, to <name>.c, by one of a few processes. No two may have the same name.
file(GLOB_RECURSE MODULES CONFIGURE_DEPENDS RELATIVE ${SOURCE}/maxcsp ${SOURCE}/*.pyx)
list(TRANSFORM MODULES REPLACE "\\.pyx$" "")
cmake_host_system_information(RESULT CORES QUERY NUMBER_OF_LOGICAL_CORES)
set(count 0)
foreach(path ${MODULES})
  cmake_path(GET path FILENAME name)
  math(EXPR BATCH_${name} "${count} % ${CORES} % 8")
  math(EXPR count "${count} + 1")
  list(APPEND BATCHES ${BATCH_${name}})
  list(APPEND PYX_${BATCH_${name}} ${SOURCE}/maxcsp/${path}.pyx)
  list(APPEND C_${BATCH_${name}} ${name}.c)
endforeach()
list(REMOVE_DUPLICATES BATCHES)
foreach(batch ${BATCHES})
  add_custom_target(
    translate_${batch}
    COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/cmake/translate.py -X ${DIRECTIVES} -I ${SOURCE} --shared
            maxcsp._cyutility -- ${PYX_${batch}}
    BYPRODUCTS ${C_${batch}}
    VERBATIM)
endforeach()

function(cold_module path)
  cmake_path(GET path FILENAME name)
  cmake_path(GET path PARENT_PATH folder)
  add_module(${name} ${name}.c "${folder}" ${name})
  add_dependencies(${name} translate_${BATCH_${name}})
endfunction()

# An engine is built for each kernel and lane width, into maxcsp/_kernels/<kernel>_<bits>/. Each further argument
# is <bits>:<bytes>: a lane width, and the widest vector that pays at that width.
function(hot_module path)
  cmake_path(GET path FILENAME name)
  set(HOT ${HOT} ${path} PARENT_SCOPE)
  foreach(kernel ${MAXCSP_KERNELS})
    foreach(shape ${ARGN})
      string(REPLACE ":" ";" shape ${shape})
      list(POP_FRONT shape bits bytes)
      if(bytes GREATER BYTES_${kernel})
        set(bytes ${BYTES_${kernel}})
      endif()
      set(target ${name}_${kernel}_${bits})
      add_module(${target} ${name}.c _kernels/${kernel}_${bits} ${name})
      add_dependencies(${target} translate_${BATCH_${name}})
      target_compile_definitions(${target} PRIVATE LANE_BITS=${bits} VECTOR_BYTES=${bytes})
      target_compile_options(${target} PRIVATE ${FLAGS_${kernel}})
    endforeach()
  endforeach()
endfunction()

# The support code for memoryviews, which all modules share.
add_custom_command(OUTPUT _cyutility.c COMMAND Python::Interpreter -m cython --generate-shared _cyutility.c VERBATIM)
add_module(_cyutility _cyutility.c "" _cyutility)

hot_module(_core 8:16 16:32 32:64 64:32)
hot_module(_exact/rds/rds 8:32 16:64 32:64 64:64)
hot_module(_exact/buckets/buckets 8:16 16:32 32:32 64:32)
hot_module(_exact/edac/edac 16:32 32:32 64:32)
hot_module(_exact/trws/trws 16:32 32:32 64:32)
hot_module(_exact/batched/batched 16:32 32:32)
hot_module(_exact/knapsacks/knapsacks 32:32)
hot_module(_local/pairs/pairs 32:64 64:64)
hot_module(_prices/row_solver 32:32)

if(NOT MSVC AND NOT MAXCSP_SANITIZE)
  set_source_files_properties(batched.c rds.c PROPERTIES COMPILE_OPTIONS -O3) # unrolls the loops over a few values
endif()

# Every other module is built once.
list(REMOVE_ITEM MODULES ${HOT})
foreach(path ${MODULES})
  cold_module(${path})
endforeach()
