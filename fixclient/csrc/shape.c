/* Fill in a model instance as pydantic would, for the decoder and the builder. */

#include "speedups.h"

#include <structmember.h>

#define FIELD_SETS_KEPT 256

int find_member(PyObject *model, const char *name, Py_ssize_t *at) {
    PyObject *member = PyObject_GetAttrString(model, name);
    if (member == NULL) return -1;
    int is_slot = Py_IS_TYPE(member, &PyMemberDescr_Type) &&
                  ((PyMemberDescrObject *)member)->d_member->type == T_OBJECT_EX &&
                  PyType_IsSubtype((PyTypeObject *)model, PyDescr_TYPE(member));
    if (is_slot) *at = ((PyMemberDescrObject *)member)->d_member->offset;
    else PyErr_Format(PyExc_TypeError, "%s is not a slot of the class", name);
    Py_DECREF(member);
    return is_slot ? 0 : -1;
}

int open_shape(Shape *shape, PyObject *model, PyObject *rows, int name_column) {
    Py_ssize_t count = PyTuple_GET_SIZE(rows);
    if (count >= MAX_SLOTS) return PyErr_SetString(PyExc_ValueError, "too many fields"), -1;
    if (find_member(model, "__pydantic_fields_set__", &shape->fields_set_at) ||
        find_member(model, "__pydantic_extra__", &shape->extra_at) ||
        find_member(model, "__pydantic_private__", &shape->private_at) ||
        find_member(model, "_raw", &shape->raw_at) ||
        find_member(model, "_problems", &shape->problems_at) ||
        !(shape->field_sets = PyDict_New()) || !(shape->names = PyTuple_New(count)))
        return -1;
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *name = PySequence_GetItem(PyTuple_GET_ITEM(rows, i), name_column);
        if (name == NULL) return -1;
        PyTuple_SET_ITEM(shape->names, i, name);
    }
    shape->seen_size = count / 8 + 1;
    shape->model = (PyTypeObject *)Py_NewRef(model);
    /* pydantic's __getattr__ serves private and extra attributes. A model that gets here has
     * none, and without that fallback the interpreter reads its fields several times faster. */
    shape->model->tp_getattro = PyObject_GenericGetAttr;
    PyType_Modified(shape->model);
    return 0;
}

void close_shape(Shape *shape) {
    Py_XDECREF(shape->model);
    Py_XDECREF(shape->names);
    Py_XDECREF(shape->field_sets);
    Py_XDECREF(shape->last_set);
}

/* Models are frozen, so those with the same fields share one set of their names. */
static PyObject *field_set(Shape *shape, const unsigned char *seen) {
    if (shape->last_set && memcmp(shape->last_seen, seen, shape->seen_size) == 0)
        return Py_NewRef(shape->last_set);
    PyObject *key = PyBytes_FromStringAndSize((const char *)seen, shape->seen_size);
    if (key == NULL) return NULL;
    PyObject *names = Py_XNewRef(PyDict_GetItemWithError(shape->field_sets, key));
    if (names == NULL && !PyErr_Occurred()) {
        names = PySet_New(NULL);
        for (Py_ssize_t i = 0; names && i < PyTuple_GET_SIZE(shape->names); i++)
            if (seen[i / 8] >> (i % 8) & 1 && PySet_Add(names, PyTuple_GET_ITEM(shape->names, i)))
                Py_CLEAR(names);
        if (PyDict_GET_SIZE(shape->field_sets) >= FIELD_SETS_KEPT) PyDict_Clear(shape->field_sets);
        if (names && PyDict_SetItem(shape->field_sets, key, names)) Py_CLEAR(names);
    }
    Py_DECREF(key);
    memcpy(shape->last_seen, seen, shape->seen_size);
    Py_XSETREF(shape->last_set, Py_XNewRef(names));
    return names;
}

int fill_model(Shape *shape, PyObject *model, PyObject *values, const unsigned char *seen) {
    PyObject *names = field_set(shape, seen);
    if (names == NULL) return -1;
    set_member(model, shape->fields_set_at, names);
    Py_DECREF(names);
    set_member(model, shape->extra_at, Py_None);
    set_member(model, shape->private_at, Py_None);
    return PyObject_GenericSetDict(model, values, NULL);
}
