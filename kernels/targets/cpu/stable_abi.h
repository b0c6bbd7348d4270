// What module.cpp uses of Python's stable ABI. A Linux with no compiler seldom has Python's headers either.
#pragma once

#define Py_LIMITED_API 0x030B0000
#if __has_include(<Python.h>) && !defined(WITHOUT_PYTHON_HEADERS)
#include <Python.h>
#else
#include <stddef.h>

extern "C" {
using Py_ssize_t = ptrdiff_t;
struct PyThreadState;
struct PyObject {
    Py_ssize_t references;
    PyObject* type;
};
struct Py_buffer {
    void* buf;
    PyObject* owner;
    Py_ssize_t length, item_bytes;
    int is_read_only, axes;
    void* others[5];
};
struct PyMethodDef {
    const char* name;
    PyObject* (*function)(PyObject*, PyObject*);
    int flags;
    const char* doc;
};
struct PyModuleDef {
    struct {
        PyObject object;
        void* others[3];
    } base;
    const char *name, *doc;
    Py_ssize_t size;
    PyMethodDef* methods;
    void *slots, *traverse, *clear, *free;
};
constexpr int METH_VARARGS = 1, METH_NOARGS = 4, PyBUF_STRIDES = 0x18, PYTHON_ABI_VERSION = 3;

extern PyObject _Py_NoneStruct, PyList_Type, PyLong_Type, *PyExc_LookupError, *PyExc_TypeError;
int PyArg_ParseTuple(PyObject*, const char*, ...);
char* PyBytes_AsString(PyObject*);
PyObject* PyBytes_FromStringAndSize(const char*, Py_ssize_t);
void PyBuffer_Release(Py_buffer*);
PyObject* PyErr_Format(PyObject*, const char*, ...);
void PyEval_RestoreThread(PyThreadState*);
PyThreadState* PyEval_SaveThread();
int PyList_Append(PyObject*, PyObject*);
PyObject* PyList_GetItem(PyObject*, Py_ssize_t);
PyObject* PyList_New(Py_ssize_t);
Py_ssize_t PyList_Size(PyObject*);
unsigned long long PyLong_AsUnsignedLongLongMask(PyObject*);
PyObject* PyModule_Create2(PyModuleDef*, int);
int PyObject_GetBuffer(PyObject*, Py_buffer*, int);
int PyType_IsSubtype(PyObject*, PyObject*);
PyObject* PyUnicode_FromString(const char*);
void Py_DecRef(PyObject*);
PyObject* Py_NewRef(PyObject*);
}

#define Py_None (&_Py_NoneStruct)
#define PyLong_Check(object) PyType_IsSubtype((object)->type, &PyLong_Type)
#define PyModuleDef_HEAD_INIT \
    {                         \
        {1, nullptr}, {}      \
    }
#define PyMODINIT_FUNC extern "C" __attribute__((visibility("default"))) PyObject*
#endif
