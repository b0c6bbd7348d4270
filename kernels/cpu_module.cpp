// gpucms._native: runs a range of a kernel's items on the calling thread, without the GIL.
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "cpu_launch.h"

namespace {

struct InstructionSet {
    const char* name;
    bool (*launch)(const Launch&);
    bool (*supported)();
};

#if defined(__x86_64__)
bool has_avx2() {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}
bool has_avx512() {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq");
}
#endif

const InstructionSet FASTEST_FIRST[] = {
#if defined(__x86_64__)
    {"avx512", launch_avx512, has_avx512},
    {"avx2", launch_avx2, has_avx2},
#endif
    {"portable", launch_portable, [] { return true; }},
};

PyObject* instruction_sets(PyObject*, PyObject*) {
    PyObject* names = PyList_New(0);
    for (const InstructionSet& set : FASTEST_FIRST) {
        if (!names || !set.supported()) continue;
        PyObject* name = PyUnicode_FromString(set.name);
        if (!name || PyList_Append(names, name) < 0) Py_CLEAR(names);
        Py_XDECREF(name);
    }
    return names;
}

constexpr int MOST_WORDS = 32;

// Holds the arrays among the arguments in place for as long as the kernel runs.
struct Arguments {
    unsigned long long words[MOST_WORDS];
    Py_buffer buffers[MOST_WORDS];
    int word_count = 0, buffer_count = 0;

    bool add(PyObject* argument) {
        if (PyLong_Check(argument)) {
            words[word_count++] = PyLong_AsUnsignedLongLongMask(argument);
            return true;
        }
        if (PyObject_GetBuffer(argument, &buffers[buffer_count], PyBUF_C_CONTIGUOUS) < 0) return false;
        words[word_count++] = reinterpret_cast<size_t>(buffers[buffer_count++].buf);
        return true;
    }
    ~Arguments() {
        while (buffer_count) PyBuffer_Release(&buffers[--buffer_count]);
    }
};

PyObject* launch(PyObject*, PyObject* call) {
    const char* set_name;
    Launch job{};
    PyObject* given;
    if (!PyArg_ParseTuple(call, "ssiLLLO!", &set_name, &job.kernel, &job.time_bytes, &job.team, &job.begin, &job.end,
                          &PyTuple_Type, &given)) {
        return nullptr;
    }
    Arguments arguments;
    for (Py_ssize_t n = 0; n < PyTuple_Size(given) && n < MOST_WORDS; ++n) {
        if (!arguments.add(PyTuple_GetItem(given, n))) return nullptr;
    }
    job.words = arguments.words;
    job.word_count = arguments.word_count;
    for (const InstructionSet& set : FASTEST_FIRST) {
        if (std::strcmp(set.name, set_name) != 0 || !set.supported()) continue;
        PyThreadState* thread = PyEval_SaveThread();
        const bool ran = set.launch(job);
        PyEval_RestoreThread(thread);
        if (ran) Py_RETURN_NONE;
    }
    return PyErr_Format(PyExc_ValueError, "no kernel %s with %d arguments for %s", job.kernel, job.word_count,
                        set_name);
}

PyMethodDef METHODS[] = {
    {"instruction_sets", instruction_sets, METH_NOARGS, "The instruction sets of this processor, fastest first."},
    {"launch", launch, METH_VARARGS, "launch(instruction_set, kernel, time_bytes, team, begin, end, arguments)"},
    {nullptr, nullptr, 0, nullptr},
};

PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, "_native", nullptr, 0, METHODS, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__native() { return PyModule_Create(&MODULE); }
