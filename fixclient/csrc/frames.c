/* The twins of wire/scan.py. */

#include "speedups.h"

#define TRAILER_SIZE 7

static unsigned sum_bytes(const char *data, Py_ssize_t size) {
    unsigned char sum = 0;
    for (Py_ssize_t i = 0; i < size; i++) sum += (unsigned char)data[i];
    return sum;
}

/* The end of the valid frame that begins at `start`, or NULL. */
static const char *frame_end(const char *start, const char *end, const char **msg_type) {
    if (end - start < 5 || memcmp(start, "8=FIX", 5)) return NULL;
    const char *version = start + 5, *p = version;
    while (p < end && (is_digit(*p) || *p == '.' || *p == 'T')) p++;
    if (p == version || p - version > 8 || end - p < 3 || memcmp(p, "\0019=", 3)) return NULL;
    p += 3;
    long long length = read_number(&p, end, 9);
    if (length < 4 || end - p < 1 + length + TRAILER_SIZE || memcmp(p, "\00135=", 4)) return NULL;
    *msg_type = p + 4;
    const char *trailer = p + 1 + length, *digits = trailer + 3;
    if (memcmp(trailer - 1, "\00110=", 4) || trailer[6] != SOH) return NULL;
    long long stated = read_number(&digits, trailer + 6, 3);
    if (digits != trailer + 6 || stated != sum_bytes(start, trailer - start)) return NULL;
    return trailer + TRAILER_SIZE;
}

static PyObject *checksum(PyObject *module, PyObject *data) {
    if (check_bytes(data)) return NULL;
    return PyLong_FromLong(sum_bytes(PyBytes_AS_STRING(data), PyBytes_GET_SIZE(data)));
}

static PyObject *checked_msg_type(PyObject *module, PyObject *frame) {
    if (!PyBytes_Check(frame)) Py_RETURN_NONE;
    const char *start = PyBytes_AS_STRING(frame), *end = start + PyBytes_GET_SIZE(frame), *type;
    if (frame_end(start, end, &type) != end) Py_RETURN_NONE;
    return to_text(type, (const char *)memchr(type, SOH, end - type) - type);
}

static PyObject *take_frames(PyObject *module, PyObject *args) {
    PyObject *data, *frames;
    Py_ssize_t at, max_size;
    if (!PyArg_ParseTuple(args, "SnnO!", &data, &at, &max_size, &PyList_Type, &frames)) return NULL;
    const char *start = PyBytes_AS_STRING(data), *end = start + PyBytes_GET_SIZE(data), *type;
    while (at >= 0 && at < end - start) {
        const char *next = frame_end(start + at, end, &type);
        if (next == NULL || next - start - at > max_size) break;
        PyObject *frame = PyBytes_FromStringAndSize(start + at, next - start - at);
        int failed = frame == NULL || PyList_Append(frames, frame);
        Py_XDECREF(frame);
        if (failed) return NULL;
        at = next - start;
    }
    return PyLong_FromSsize_t(at);
}

static char *put(char *at, const char *text, Py_ssize_t size) {
    return (char *)memcpy(at, text, size) + size;
}

/* build_frame(begin_string, *parts of the body) */
static PyObject *build_frame(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (count < 1) return PyErr_Format(PyExc_TypeError, "expected a BeginString and a body");
    Py_ssize_t body_size = 0;
    for (Py_ssize_t i = 0; i < count; i++) {
        if (check_bytes(args[i])) return NULL;
        if (i) body_size += PyBytes_GET_SIZE(args[i]);
    }
    char digits[20], *length = write_digits(digits + sizeof digits, body_size);
    Py_ssize_t length_size = digits + sizeof digits - length, begin_size = PyBytes_GET_SIZE(args[0]);
    Py_ssize_t size = strlen("8=|9=|") + begin_size + length_size + body_size + TRAILER_SIZE;
    PyObject *frame = PyBytes_FromStringAndSize(NULL, size);
    if (frame == NULL) return NULL;
    char *start = PyBytes_AS_STRING(frame), *p = put(start, "8=", 2);
    p = put(put(p, PyBytes_AS_STRING(args[0]), begin_size), "\0019=", 3);
    p = put(put(p, length, length_size), "\001", 1);
    for (Py_ssize_t i = 1; i < count; i++)
        p = put(p, PyBytes_AS_STRING(args[i]), PyBytes_GET_SIZE(args[i]));
    put(p, "10=000\001", TRAILER_SIZE);
    write_digits(p + 6, sum_bytes(start, p - start));
    return frame;
}

static PyObject *has_any_tag(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (count != 2) return PyErr_Format(PyExc_TypeError, "expected flags by tag, and data");
    if (check_bytes(args[0]) || check_bytes(args[1])) return NULL;
    const char *p = PyBytes_AS_STRING(args[1]), *end = p + PyBytes_GET_SIZE(args[1]);
    const char *flags = PyBytes_AS_STRING(args[0]);
    while (p < end) {
        long long tag = read_number(&p, end, 9);
        if (tag >= 0 && tag < PyBytes_GET_SIZE(args[0]) && flags[tag]) Py_RETURN_TRUE;
        while (p < end && *p++ != SOH) {}
    }
    Py_RETURN_FALSE;
}

static PyObject *find_field(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (count != 2) return PyErr_Format(PyExc_TypeError, "expected a frame and a tag");
    if (check_bytes(args[0])) return NULL;
    long long wanted = PyLong_AsLongLong(args[1]);
    if (wanted == -1 && PyErr_Occurred()) return NULL;
    const char *p = PyBytes_AS_STRING(args[0]), *end = p + PyBytes_GET_SIZE(args[0]);
    while ((p = memchr(p, SOH, end - p)) != NULL && ++p < end) {
        if (*p == '0' || read_number(&p, end, 9) != wanted || wanted < 0) continue;
        if (p == end || *p != '=') continue;
        const char *stop = ++p;
        while (stop < end && *stop != SOH) stop++;
        return to_text(p, stop - p);
    }
    Py_RETURN_NONE;
}

static int starts_with(const char *text, Py_ssize_t size, PyObject *wanted) {
    Py_ssize_t wanted_size = PyBytes_GET_SIZE(wanted);
    return size >= wanted_size && memcmp(text, PyBytes_AS_STRING(wanted), wanted_size) == 0;
}

/* routine_type(flags by tag, start, sender, target, second, frame, number) */
static PyObject *routine_type(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    enum { FLAGS, START, SENDER, TARGET, SECOND, FRAME, NUMBER };
    if (count != NUMBER + 1) return PyErr_Format(PyExc_TypeError, "expected 7 arguments");
    for (int i = 0; i < NUMBER; i++)
        if (check_bytes(args[i])) return NULL;
    int overflow, unseen = 1 << NUMBER | 1 << SECOND;
    long long number = PyLong_AsLongLongAndOverflow(args[NUMBER], &overflow);
    if (number < 0) return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
    if (PyBytes_GET_SIZE(args[SENDER])) unseen |= 1 << SENDER | 1 << TARGET;
    const char *p = PyBytes_AS_STRING(args[FRAME]), *end = p + PyBytes_GET_SIZE(args[FRAME]);
    const char *flags = PyBytes_AS_STRING(args[FLAGS]), *type = NULL, *type_end = NULL;
    if (!starts_with(p, end - p, args[START])) Py_RETURN_NONE;
    while (p < end) {
        long long tag = *p == '0' ? -1 : read_number(&p, end, 9);
        if (tag < 0 || p == end || *p != '=') Py_RETURN_NONE;
        if (tag < PyBytes_GET_SIZE(args[FLAGS]) && flags[tag]) Py_RETURN_NONE;
        const char *text = ++p;
        while (p < end && *p != SOH) p++;
        if (tag == 35 && type == NULL) type = text, type_end = p;
        int field = tag == 34 ? NUMBER : tag == 52 ? SECOND : tag == 49 ? SENDER : tag == 56 ? TARGET : 0;
        if (unseen >> field & 1) {
            unseen ^= 1 << field;
            int fits = field == NUMBER ? *text != '0' && read_number(&text, p, 18) == number && text == p
                                       : starts_with(text, end - text, args[field]);
            if (!fits) Py_RETURN_NONE;
        }
        p++;
    }
    return unseen || type == NULL ? Py_NewRef(Py_None) : to_text(type, type_end - type);
}

static PyMethodDef functions[] = {
    {"checksum", checksum, METH_O},
    {"checked_msg_type", checked_msg_type, METH_O},
    {"take_frames", take_frames, METH_VARARGS},
    {"build_frame", FASTCALL(build_frame)},
    {"has_any_tag", FASTCALL(has_any_tag)},
    {"find_field", FASTCALL(find_field)},
    {"routine_type", FASTCALL(routine_type)},
    {0},
};

int add_frames(PyObject *module) { return PyModule_AddFunctions(module, functions); }
