/* What the parts of the extension share.
 *
 * Each function handles regular input only. On anything else it says so, and the Python code
 * takes over: that alone decides what is wrong with a message and how to report it.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>
#include <string.h>

#define SOH '\x01'
#define MAX_SLOTS 1024
#define FASTCALL(function) (PyCFunction)(void (*)(void)) function, METH_FASTCALL

extern PyObject *decimal_type, *empty_tuple;

/* Each adds its functions and types to the module. */
int add_frames(PyObject *module), add_decoder(PyObject *module), add_builder(PyObject *module),
    add_encoder(PyObject *module), add_records(PyObject *module), add_json(PyObject *module);

/* How to make instances of one model. `seen` has a bit for each of `names`. */
typedef struct {
    PyTypeObject *model;
    PyObject *names, *field_sets, *last_set;
    Py_ssize_t fields_set_at, extra_at, private_at, raw_at, problems_at;
    size_t seen_size;
    unsigned char last_seen[MAX_SLOTS / 8];
} Shape;

int find_member(PyObject *type, const char *name, Py_ssize_t *at);
int open_shape(Shape *shape, PyObject *model, PyObject *rows, int name_column);
void close_shape(Shape *shape);
int fill_model(Shape *shape, PyObject *model, PyObject *values, const unsigned char *seen);

static inline void set_member(PyObject *model, Py_ssize_t at, PyObject *value) {
    Py_XSETREF(*(PyObject **)((char *)model + at), Py_NewRef(value));
}

static inline int is_digit(char c) { return c >= '0' && c <= '9'; }

/* Reads 1 to `most` digits and moves `at` past them. Returns -1 if there are none, or more. */
static inline long long read_number(const char **at, const char *end, int most) {
    const char *p = *at;
    long long number = 0;
    for (; p < end && is_digit(*p); p++) {
        if (p - *at == most) return -1;
        number = number * 10 + (*p - '0');
    }
    if (p == *at) return -1;
    *at = p;
    return number;
}

static inline PyObject *to_text(const char *text, Py_ssize_t size) {
    char bits = 0;
    for (Py_ssize_t i = 0; i < size; i++) bits |= text[i];
    if (bits & 0x80 || size < 2) return PyUnicode_DecodeUTF8(text, size, "surrogateescape");
    PyObject *ascii = PyUnicode_New(size, 127);
    if (ascii) memcpy(PyUnicode_DATA(ascii), text, size);
    return ascii;
}

static inline int check_bytes(PyObject *data) {
    if (PyBytes_Check(data)) return 0;
    PyErr_SetString(PyExc_TypeError, "expected bytes");
    return -1;
}

/* The number of decimals in [-]digits[.digits], or -1 if the text has another shape. */
static inline int plain_decimals(const char *text, Py_ssize_t size) {
    const char *p = text + (size > 0 && *text == '-'), *end = text + size;
    if (read_number(&p, end, 18) < 0) return -1;
    if (p == end) return 0;
    const char *fraction = ++p;
    return fraction[-1] == '.' && read_number(&p, end, 18) >= 0 && p == end ? end - fraction : -1;
}

/* Writes the digits so that they end at `end`, and returns where they start. */
static inline char *write_digits(char *end, unsigned long long number) {
    do *--end = '0' + number % 10;
    while (number /= 10);
    return end;
}
