#include "speedups.h"

PyObject *decimal_type, *empty_tuple;

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "fixclient._speedups", NULL, -1};

PyMODINIT_FUNC PyInit__speedups(void) {
    PyObject *decimal = PyImport_ImportModule("decimal");
    decimal_type = decimal ? PyObject_GetAttrString(decimal, "Decimal") : NULL;
    Py_XDECREF(decimal);
    if (decimal_type == NULL || (empty_tuple = PyTuple_New(0)) == NULL) return NULL;
    PyObject *module = PyModule_Create(&definition);
    if (module && (add_frames(module) || add_decoder(module) || add_builder(module) ||
                   add_encoder(module) || add_records(module) || add_json(module)))
        Py_CLEAR(module);
    return module;
}
