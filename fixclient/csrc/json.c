/* The twin of journal/json_text.py, for short values whose text is plain ASCII or SOH. */

#include "speedups.h"

#include <math.h>

#define MAX_SIZE 4096
#define MAX_DEPTH 8
#define LONGEST_ESCAPE 6
#define FLOATS_KEPT 2

typedef struct {
    char text[MAX_SIZE];
    Py_ssize_t size;
} Json;

/* The writers return -1, with or without an exception, for what Python must write. */

static int write_value(Json *json, PyObject *value, int depth);

static inline int write_raw(Json *json, const char *text, Py_ssize_t size) {
    if (size > MAX_SIZE - json->size) return -1;
    memcpy(json->text + json->size, text, size);
    json->size += size;
    return 0;
}

static int write_quoted(Json *json, const char *text, Py_ssize_t size) {
    if (write_raw(json, "\"", 1)) return -1;
    char *at = json->text + json->size, *last = json->text + MAX_SIZE - LONGEST_ESCAPE;
    for (const char *end = text + size; text < end; text++) {
        if (at > last) return -1;
        if (*text == SOH) {
            at = (char *)memcpy(at, "\\u0001", LONGEST_ESCAPE) + LONGEST_ESCAPE;
            continue;
        }
        if (*text < ' ' || *text > '~') return -1;
        if (*text == '"' || *text == '\\') *at++ = '\\';
        *at++ = *text;
    }
    json->size = at - json->text;
    return write_raw(json, "\"", 1);
}

static int write_text(Json *json, PyObject *text) {
    return PyUnicode_IS_ASCII(text) ? write_quoted(json, PyUnicode_DATA(text), PyUnicode_GET_LENGTH(text)) : -1;
}

static int write_int(Json *json, PyObject *value) {
    int overflow;
    long long number = PyLong_AsLongLongAndOverflow(value, &overflow);
    if (number < 0) return -1;
    char digits[20], *start = write_digits(digits + sizeof digits, number);
    return write_raw(json, start, digits + sizeof digits - start);
}

/* The shortest digits are slow to find, and the floats of one commit are its time and its epoch's. */
static int write_float(Json *json, double value) {
    static struct { double value; char *text; } kept[FLOATS_KEPT];
    static int last;
    if (!isfinite(value) || signbit(value)) return -1;
    for (int i = 0; i < FLOATS_KEPT; i++)
        if (kept[i].text && kept[i].value == value) return last = i, write_raw(json, kept[i].text, strlen(kept[i].text));
    char *text = PyOS_double_to_string(value, 'r', 0, Py_DTSF_ADD_DOT_0, NULL);
    if (text == NULL) return -1;
    last = (last + 1) % FLOATS_KEPT;
    PyMem_Free(kept[last].text);
    kept[last].text = text;
    kept[last].value = value;
    return write_raw(json, text, strlen(text));
}

static int write_array(Json *json, PyObject *items, int depth) {
    if (write_raw(json, "[", 1)) return -1;
    for (Py_ssize_t i = 0; i < PySequence_Fast_GET_SIZE(items); i++)
        if ((i && write_raw(json, ",", 1)) || write_value(json, PySequence_Fast_GET_ITEM(items, i), depth))
            return -1;
    return write_raw(json, "]", 1);
}

static int write_key(Json *json, PyObject *key) {
    if (PyUnicode_Check(key)) return write_text(json, key);
    return -(!PyLong_CheckExact(key) || write_raw(json, "\"", 1) || write_int(json, key) || write_raw(json, "\"", 1));
}

static int write_object(Json *json, PyObject *items, int depth) {
    PyObject *key, *value;
    if (write_raw(json, "{", 1)) return -1;
    for (Py_ssize_t next = 0, i = 0; PyDict_Next(items, &next, &key, &value); i++)
        if ((i && write_raw(json, ",", 1)) || write_key(json, key) || write_raw(json, ":", 1) ||
            write_value(json, value, depth))
            return -1;
    return write_raw(json, "}", 1);
}

static int write_value(Json *json, PyObject *value, int depth) {
    if (PyUnicode_Check(value)) return write_text(json, value);
    if (value == Py_None) return write_raw(json, "null", 4);
    if (PyLong_CheckExact(value)) return write_int(json, value);
    if (PyBool_Check(value)) return value == Py_True ? write_raw(json, "true", 4) : write_raw(json, "false", 5);
    if (PyFloat_CheckExact(value)) return write_float(json, PyFloat_AS_DOUBLE(value));
    if (PyBytes_CheckExact(value)) return write_quoted(json, PyBytes_AS_STRING(value), PyBytes_GET_SIZE(value));
    if (depth == MAX_DEPTH) return -1;
    Py_INCREF(value);
    int failed = -1;
    if (PyTuple_Check(value) || PyList_CheckExact(value)) failed = write_array(json, value, depth + 1);
    else if (PyDict_CheckExact(value)) failed = write_object(json, value, depth + 1);
    else if (Py_IS_TYPE(value, (PyTypeObject *)decimal_type)) {
        PyObject *text = PyObject_Str(value);
        if (text) failed = write_text(json, text);
        Py_XDECREF(text);
    }
    Py_DECREF(value);
    return failed;
}

/* dump_json(otherwise, value) calls `otherwise` for a value that it cannot write. */
static PyObject *dump_json(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (count != 2) return PyErr_Format(PyExc_TypeError, "expected a function and a value");
    Json json;
    json.size = 0;
    if (write_value(&json, args[1], 0) == 0) return PyUnicode_DecodeASCII(json.text, json.size, NULL);
    return PyErr_Occurred() ? NULL : PyObject_CallOneArg(args[0], args[1]);
}

static PyMethodDef functions[] = {{"dump_json", FASTCALL(dump_json)}, {0}};

int add_json(PyObject *module) { return PyModule_AddFunctions(module, functions); }
