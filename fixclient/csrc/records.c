/* Make a named tuple or a dataclass without running its constructor, which is written in Python. */

#include "speedups.h"

#include <stddef.h>

#define MAX_FIELDS 32

/* Where each field goes in an instance. The last fields have the defaults. */
typedef struct {
    PyObject_HEAD
    PyTypeObject *type;
    PyObject *defaults;
    Py_ssize_t size, required, at[MAX_FIELDS];
    int is_tuple, is_acyclic;
} Layout;

static void Layout_dealloc(Layout *self) {
    Py_XDECREF(self->type);
    Py_XDECREF(self->defaults);
    Py_TYPE(self)->tp_free(self);
}

static PyTypeObject LayoutType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "fixclient._speedups.Layout",
    .tp_basicsize = sizeof(Layout),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)Layout_dealloc,
};

static PyObject *name_layout;

static PyObject *call_as_usual(PyObject *type, PyObject *const *args, Py_ssize_t count, PyObject *names) {
    PyObject *positional = PyTuple_New(count), *keywords = positional ? PyDict_New() : NULL;
    for (Py_ssize_t i = 0; positional && i < count; i++) PyTuple_SET_ITEM(positional, i, Py_NewRef(args[i]));
    for (Py_ssize_t i = 0; keywords && names && i < PyTuple_GET_SIZE(names); i++)
        if (PyDict_SetItem(keywords, PyTuple_GET_ITEM(names, i), args[count + i])) Py_CLEAR(keywords);
    PyObject *made = keywords ? PyType_Type.tp_call(type, positional, keywords) : NULL;
    Py_XDECREF(positional);
    Py_XDECREF(keywords);
    return made;
}

static PyObject *new_record(PyObject *callable, PyObject *const *args, size_t flags, PyObject *names) {
    PyTypeObject *type = (PyTypeObject *)callable;
    Py_ssize_t count = PyVectorcall_NARGS(flags);
    Layout *layout = (Layout *)PyDict_GetItemWithError(type->tp_dict, name_layout);
    if (names || layout == NULL || !Py_IS_TYPE(layout, &LayoutType) || layout->type != type ||
        count < layout->required || count > layout->size)
        return call_as_usual(callable, args, count, names);
    Py_INCREF(layout);
    PyObject *made = type->tp_alloc(type, layout->is_tuple ? layout->size : 0);
    for (Py_ssize_t i = 0; made && i < layout->size; i++)
        set_member(made, layout->at[i], i < count ? args[i] : PyTuple_GET_ITEM(layout->defaults, i - layout->required));
#if PY_VERSION_HEX >= 0x030E0000
    if (made && layout->is_tuple) ((PyTupleObject *)made)->ob_hash = -1;
#endif
    if (made && layout->is_acyclic) PyObject_GC_UnTrack(made);
    Py_DECREF(layout);
    return made;
}

static int place_fields(Layout *layout, PyObject *names) {
    for (Py_ssize_t i = 0; i < layout->size; i++) {
        layout->at[i] = offsetof(PyTupleObject, ob_item) + i * sizeof(PyObject *);
        if (layout->is_tuple) continue;
        const char *name = PyUnicode_AsUTF8(PyTuple_GET_ITEM(names, i));
        if (name == NULL || find_member((PyObject *)layout->type, name, &layout->at[i])) return -1;
    }
    return 0;
}

/* quicken(class, field names, defaults, is_acyclic). Subclasses do not inherit it. */
static PyObject *quicken(PyObject *module, PyObject *args) {
    PyTypeObject *type;
    PyObject *names, *defaults;
    int is_acyclic;
    if (!PyArg_ParseTuple(args, "O!O!O!p", &PyType_Type, &type, &PyTuple_Type, &names, &PyTuple_Type,
                          &defaults, &is_acyclic))
        return NULL;
    Py_ssize_t size = PyTuple_GET_SIZE(names), required = size - PyTuple_GET_SIZE(defaults);
    int is_tuple = type->tp_base == &PyTuple_Type;
    if (size > MAX_FIELDS || required < 0 || !PyType_IS_GC(type) || type->tp_dictoffset ||
        !(is_tuple || type->tp_base == &PyBaseObject_Type))
        return PyErr_Format(PyExc_TypeError, "expected a small named tuple, or a dataclass with slots");
    Layout *layout = (Layout *)LayoutType.tp_alloc(&LayoutType, 0);
    if (layout == NULL) return NULL;
    layout->type = (PyTypeObject *)Py_NewRef(type);
    layout->defaults = Py_NewRef(defaults);
    layout->size = size, layout->required = required;
    layout->is_tuple = is_tuple, layout->is_acyclic = is_acyclic;
    int failed = place_fields(layout, names) || PyObject_SetAttr((PyObject *)type, name_layout, (PyObject *)layout);
    if (!failed) type->tp_vectorcall = new_record;
    Py_DECREF(layout);
    return failed ? NULL : Py_NewRef(Py_None);
}

static PyMethodDef functions[] = {{"quicken", quicken, METH_VARARGS}, {0}};

int add_records(PyObject *module) {
    name_layout = PyUnicode_InternFromString("__fix_layout__");
    return name_layout && !PyType_Ready(&LayoutType) ? PyModule_AddFunctions(module, functions) : -1;
}
