/* The twin of messages/encoder.py, for models with no groups or data fields in use. */

#include "speedups.h"

#include <datetime.h>

#define MAX_BODY 2048

typedef struct {
    char text[MAX_BODY];
    Py_ssize_t size;
} Body;

/* The writers return -1, with or without an exception, for what Python must write. */

static int write_ascii(Body *body, const char *text, Py_ssize_t size) {
    if (size == 0 || size >= MAX_BODY - body->size) return -1;
    char *at = body->text + body->size;
    body->size += size;
    while (size--)
        if ((*at++ = *text++) == SOH) return -1;
    return 0;
}

static int write_text(Body *body, PyObject *text) {
    if (!PyUnicode_Check(text) || !PyUnicode_IS_ASCII(text)) return -1;
    return write_ascii(body, PyUnicode_DATA(text), PyUnicode_GET_LENGTH(text));
}

static int write_timestamp(Body *body, PyObject *time, long decimals) {
    char text[] = "00000000-00:00:00.000000000";
    write_digits(text + 4, PyDateTime_GET_YEAR(time));
    write_digits(text + 6, PyDateTime_GET_MONTH(time));
    write_digits(text + 8, PyDateTime_GET_DAY(time));
    write_digits(text + 11, PyDateTime_DATE_GET_HOUR(time));
    write_digits(text + 14, PyDateTime_DATE_GET_MINUTE(time));
    write_digits(text + 17, PyDateTime_DATE_GET_SECOND(time));
    write_digits(text + 24, PyDateTime_DATE_GET_MICROSECOND(time));
    return write_ascii(body, text, decimals ? 18 + decimals : 17);
}

static int write_value(Body *body, PyObject *value, PyObject *places, long decimals) {
    if (PyUnicode_Check(value)) return write_text(body, value);
    if (PyDateTime_CheckExact(value) && PyDateTime_DATE_GET_TZINFO(value) == PyDateTime_TimeZone_UTC)
        return write_timestamp(body, value, decimals);
    if (!PyLong_CheckExact(value) && !Py_IS_TYPE(value, (PyTypeObject *)decimal_type)) return -1;
    PyObject *text = PyObject_Str(value);
    if (text == NULL) return -1;
    int found = plain_decimals(PyUnicode_DATA(text), PyUnicode_GET_LENGTH(text));
    int failed = found < 0 || found > PyLong_AsLong(places) || write_text(body, text);
    Py_DECREF(text);
    return -failed;
}

/* Puts each value in its row's place, unless that is taken. */
static int place_values(PyObject *fields, PyObject *places, PyObject **values, Py_ssize_t count) {
    PyObject *name, *value;
    for (Py_ssize_t next = 0; PyDict_Next(fields, &next, &name, &value);) {
        if (value == Py_None) continue;
        if (!PyUnicode_CheckExact(name)) return -1;
        PyObject *place = PyDict_GetItemWithError(places, name);
        Py_ssize_t at = place ? PyLong_AsSsize_t(place) : -1;
        if (at >= 0 && at < count && values[at] == NULL) values[at] = Py_NewRef(value);
    }
    return 0;
}

/* encode(rows, places by name, fields, filled_in, decimals). A row is (name, "tag=", decimals...). */
static PyObject *encode(PyObject *module, PyObject *const *args, Py_ssize_t arg_count) {
    if (arg_count != 5 || !PyTuple_Check(args[0]) || !PyDict_Check(args[1]) || !PyDict_Check(args[2]))
        return PyErr_Format(PyExc_TypeError, "expected rows, places, fields, filled_in and decimals");
    Py_ssize_t count = PyTuple_GET_SIZE(args[0]);
    if (count > MAX_SLOTS || (args[3] != Py_None && !PyDict_Check(args[3]))) Py_RETURN_NONE;
    PyObject *values[MAX_SLOTS];
    memset(values, 0, count * sizeof *values);
    long decimals = PyLong_AsLong(args[4]);
    int irregular = decimals < 0 || decimals > 9 || place_values(args[2], args[1], values, count) ||
                    (args[3] != Py_None && place_values(args[3], args[1], values, count));
    Body body;
    body.size = 0;
    for (Py_ssize_t i = 0; i < count; i++) {
        if (values[i] == NULL) continue;
        if (!irregular && values[i] != empty_tuple) {
            PyObject *row = PyTuple_GET_ITEM(args[0], i);
            irregular = !PyTuple_Check(row) || PyTuple_GET_SIZE(row) < 3 ||
                        write_text(&body, PyTuple_GET_ITEM(row, 1)) ||
                        write_value(&body, values[i], PyTuple_GET_ITEM(row, 2), decimals);
            if (!irregular) body.text[body.size++] = SOH;
        }
        Py_DECREF(values[i]);
    }
    if (PyErr_Occurred()) return NULL;
    return irregular ? Py_NewRef(Py_None) : PyBytes_FromStringAndSize(body.text, body.size);
}

static PyMethodDef functions[] = {{"encode", FASTCALL(encode)}, {0}};

int add_encoder(PyObject *module) {
    PyDateTime_IMPORT;
    return PyDateTimeAPI ? PyModule_AddFunctions(module, functions) : -1;
}
