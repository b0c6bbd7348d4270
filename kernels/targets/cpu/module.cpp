// gpucms._native: runs a range of a kernel's items on the calling thread, without the GIL.
#include "targets/cpu/stable_abi.h"

#include "targets/cpu/instruction_sets.h"
#include "targets/cpu/units.h"

namespace {

PyObject* instruction_sets(PyObject*, PyObject*) {
    PyObject* names = PyList_New(0);
    for (const InstructionSet& set : FASTEST_FIRST) {
        if (!names || !set.is_supported || !is_built(set.name)) continue;
        PyObject* name = PyUnicode_FromString(set.name);
        if (!name || PyList_Append(names, name) < 0) Py_DecRef(names), names = nullptr;
        Py_DecRef(name);
    }
    return names;
}

PyObject* find(PyObject*, PyObject* call) {
    const char *set_name, *name;
    int time_type;
    if (!PyArg_ParseTuple(call, "ssi", &set_name, &name, &time_type)) return nullptr;
    for (const InstructionSet& set : FASTEST_FIRST) {
        if (strcmp(set.name, set_name) != 0 || !set.is_supported) continue;
        const CompiledKernel kernel = find_kernel(set_name, name, time_type);
        if (kernel.run) return PyBytes_FromStringAndSize(reinterpret_cast<const char*>(&kernel), sizeof kernel);
    }
    return PyErr_Format(PyExc_LookupError, "no kernel %s was built for %s; install gpucms again", name, set_name);
}

constexpr int MOST_WORDS = 96;

// Holds the arrays among the arguments in place for as long as the kernel runs.
struct Arguments {
    unsigned long long words[MOST_WORDS];
    Py_buffer buffers[MOST_WORDS];
    int word_count = 0, buffer_count = 0;

    bool add(PyObject* argument) {
        if (argument == Py_None) {
            words[word_count++] = 0;
            return true;
        }
        if (PyLong_Check(argument)) {
            words[word_count++] = PyLong_AsUnsignedLongLongMask(argument);
            return true;
        }
        if (PyObject_GetBuffer(argument, &buffers[buffer_count], PyBUF_STRIDES) < 0) return false;
        words[word_count++] = reinterpret_cast<size_t>(buffers[buffer_count++].buf);
        return true;
    }
    ~Arguments() {
        while (buffer_count) PyBuffer_Release(&buffers[--buffer_count]);
    }
};

PyObject* launch(PyObject*, PyObject* call) {
    PyObject *found, *workspace, *words;
    long long begin, end;
    if (!PyArg_ParseTuple(call, "SLLOO!", &found, &begin, &end, &workspace, &PyList_Type, &words)) return nullptr;
    CompiledKernel kernel;
    memcpy(&kernel, PyBytes_AsString(found), sizeof kernel);
    if (PyList_Size(words) != kernel.word_count || kernel.word_count >= MOST_WORDS) {
        return PyErr_Format(PyExc_TypeError, "the kernel was built for other arguments; install gpucms again");
    }
    Arguments arguments;
    if (!arguments.add(workspace)) return nullptr;
    for (int n = 0; n < kernel.word_count; ++n) {
        if (!arguments.add(PyList_GetItem(words, n))) return nullptr;
    }
    PyThreadState* thread = PyEval_SaveThread();
    kernel.run(begin, end, reinterpret_cast<unsigned char*>(arguments.words[0]), arguments.words + 1);
    PyEval_RestoreThread(thread);
    return Py_NewRef(Py_None);
}

PyMethodDef METHODS[] = {
    {"instruction_sets", instruction_sets, METH_NOARGS, "Those that are built and run here, fastest first."},
    {"find", find, METH_VARARGS, "find(instruction_set, name, time_type) gives a kernel for launch."},
    {"launch", launch, METH_VARARGS, "launch(kernel, begin, end, workspace, words)"},
    {nullptr, nullptr, 0, nullptr},
};

PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, "_native", nullptr, 0, METHODS, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__native() { return PyModule_Create2(&MODULE, PYTHON_ABI_VERSION); }
