/* Framing, field lookup, decoding and encoding in C.
 *
 * Each function handles regular input only. On anything else it says so, and the Python code
 * takes over: that alone decides what is wrong with a message and how to report it.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <datetime.h>
#include <stdint.h>
#include <string.h>

#define SOH '\x01'
#define TRAILER_SIZE 7
#define MAX_SLOTS 1024
#define MEMO_SIZE 512
#define MEMO_TEXT 23

static int is_digit(char c) { return c >= '0' && c <= '9'; }

/* Reads 1 to `most` digits and moves `at` past them. Returns -1 if there are none, or more. */
static long long read_number(const char **at, const char *end, int most) {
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

static PyObject *to_text(const char *text, Py_ssize_t size) {
    return PyUnicode_DecodeUTF8(text, size, "surrogateescape");
}

static int check_bytes(PyObject *data) {
    if (PyBytes_Check(data)) return 0;
    PyErr_SetString(PyExc_TypeError, "expected bytes");
    return -1;
}

/* ---- Framing ---- */

static unsigned sum_bytes(const char *data, Py_ssize_t size) {
    unsigned sum = 0;
    for (Py_ssize_t i = 0; i < size; i++) sum += (unsigned char)data[i];
    return sum & 0xFF;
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

/* ---- Field lookup ---- */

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

/* ---- Decoding ---- */

enum { KIND_TEXT, KIND_INT, KIND_TIMESTAMP, KIND_TIME, KIND_DECIMAL, KIND_MEMO,
       KIND_GROUP, KIND_IGNORED, KIND_IRREGULAR };

typedef struct {
    PyObject *value;
    unsigned char size;
    char text[MEMO_TEXT];
} Memo;

typedef struct {
    long long tag;
    int kind, required, starts_entry;
    PyObject *name, *reader; /* a parse function, or a group's Decoder */
    Memo *memo;
} Slot;

typedef struct {
    PyObject_HEAD
    PyTypeObject *model;
    PyObject *blank, *field_sets;
    Slot *slots;
    int slot_count, required_count;
    uint16_t *buckets; /* open addressing by tag; a slot's index plus one */
    unsigned bucket_mask;
} Decoder;

/* The message, or one group entry, while its fields are being read. */
typedef struct {
    Decoder *decoder;
    PyObject *values;
    int required_seen;
    unsigned char seen[MAX_SLOTS / 8];
} Level;

static PyTypeObject DecoderType;
static PyObject *name_dict, *name_fields_set, *name_extra, *name_private, *name_raw, *name_problems;
static PyObject *empty_tuple, *decimal_type;

static Slot *find_slot(Decoder *decoder, long long tag) {
    for (unsigned at = tag & decoder->bucket_mask;; at = (at + 1) & decoder->bucket_mask) {
        if (decoder->buckets[at] == 0) return NULL;
        Slot *slot = &decoder->slots[decoder->buckets[at] - 1];
        if (slot->tag == tag) return slot;
    }
}

static int fixed_digits(const char *text, int count) {
    const char *p = text;
    long long number = read_number(&p, text + count, count);
    return p == text + count ? (int)number : -1;
}

/* The value readers return NULL, with or without an exception, for what they cannot read. */

/* The microseconds of HH:MM:SS[.ffffff], or -1 if the text has another shape. */
static int read_fraction(const char *t, Py_ssize_t size) {
    if (size < 8 || t[2] != ':' || t[5] != ':') return -1;
    if (size > 8 && (size == 9 || size > 21 || t[8] != '.')) return -1;
    int microsecond = 0;
    for (Py_ssize_t i = 9; i < size || i < 15; i++) {
        if (i < size && !is_digit(t[i])) return -1;
        if (i < 15) microsecond = microsecond * 10 + (i < size ? t[i] - '0' : 0);
    }
    return microsecond;
}

static PyObject *read_time(const char *t, Py_ssize_t size) {
    int microsecond = read_fraction(t, size);
    if (microsecond < 0) return NULL;
    return PyDateTimeAPI->Time_FromTime(fixed_digits(t, 2), fixed_digits(t + 3, 2),
                                        fixed_digits(t + 6, 2), microsecond,
                                        PyDateTime_TimeZone_UTC, PyDateTimeAPI->TimeType);
}

static PyObject *read_timestamp(const char *t, Py_ssize_t size) {
    int microsecond = size > 9 && t[8] == '-' ? read_fraction(t + 9, size - 9) : -1;
    if (microsecond < 0) return NULL;
    return PyDateTimeAPI->DateTime_FromDateAndTime(
        fixed_digits(t, 4), fixed_digits(t + 4, 2), fixed_digits(t + 6, 2), fixed_digits(t + 9, 2),
        fixed_digits(t + 12, 2), fixed_digits(t + 15, 2), microsecond, PyDateTime_TimeZone_UTC,
        PyDateTimeAPI->DateTimeType);
}

/* The number of decimals in [-]digits[.digits], or -1 if the text has another shape. */
static int plain_decimals(const char *text, Py_ssize_t size) {
    const char *p = text + (size > 0 && *text == '-'), *end = text + size;
    if (read_number(&p, end, 18) < 0) return -1;
    if (p == end) return 0;
    const char *fraction = ++p;
    return fraction[-1] == '.' && read_number(&p, end, 18) >= 0 && p == end ? end - fraction : -1;
}

static PyObject *read_by_python(Slot *slot, const char *text, Py_ssize_t size) {
    PyObject *string = to_text(text, size);
    int plain = slot->kind == KIND_DECIMAL && plain_decimals(text, size) >= 0;
    PyObject *value = string ? PyObject_CallOneArg(plain ? decimal_type : slot->reader, string) : NULL;
    Py_XDECREF(string);
    return value;
}

static PyObject *read_by_memo(Slot *slot, const char *text, Py_ssize_t size) {
    if (size > MEMO_TEXT) return read_by_python(slot, text, size);
    if (slot->memo == NULL && (slot->memo = PyMem_Calloc(MEMO_SIZE, sizeof(Memo))) == NULL)
        return PyErr_NoMemory();
    unsigned hash = 0;
    for (Py_ssize_t i = 0; i < size; i++) hash = hash * 11 + (unsigned char)text[i];
    Memo *memo = &slot->memo[hash % MEMO_SIZE];
    if (memo->size == size && memcmp(memo->text, text, size) == 0) return Py_NewRef(memo->value);
    PyObject *value = read_by_python(slot, text, size);
    if (value == NULL) return NULL;
    memo->size = (unsigned char)size;
    memcpy(memo->text, text, size);
    Py_XSETREF(memo->value, Py_NewRef(value));
    return value;
}

static PyObject *read_value(Slot *slot, const char *text, Py_ssize_t size) {
    if (slot->kind == KIND_TEXT) return to_text(text, size);
    if (slot->kind == KIND_TIMESTAMP) return read_timestamp(text, size);
    if (slot->kind == KIND_TIME) return read_time(text, size);
    if (slot->kind != KIND_INT) return read_by_memo(slot, text, size);
    const char *p = text;
    long long number = read_number(&p, text + size, 18);
    return p == text + size ? PyLong_FromLongLong(number) : read_by_python(slot, text, size);
}

static size_t seen_size(Decoder *decoder) { return decoder->slot_count / 8 + 1; }

static int open_level(Level *level, Decoder *decoder) {
    level->decoder = decoder;
    level->required_seen = 0;
    memset(level->seen, 0, seen_size(decoder));
    level->values = PyDict_Copy(decoder->blank);
    return level->values ? 0 : -1;
}

static int has_seen(Level *level, Slot *slot) {
    Py_ssize_t index = slot - level->decoder->slots;
    return level->seen[index / 8] >> (index % 8) & 1;
}

/* Steals `value`, which may be NULL. */
static int set_field(Level *level, Slot *slot, PyObject *value) {
    if (value == NULL) return -1;
    Py_ssize_t index = slot - level->decoder->slots;
    level->seen[index / 8] |= 1 << (index % 8);
    level->required_seen += slot->required;
    int failed = PyDict_SetItem(level->values, slot->name, value);
    Py_DECREF(value);
    return failed;
}

/* Models are frozen, so those with the same fields share one set of their names. */
static PyObject *field_set(Level *level) {
    Decoder *decoder = level->decoder;
    PyObject *key = PyBytes_FromStringAndSize((char *)level->seen, seen_size(decoder));
    if (key == NULL) return NULL;
    PyObject *names = Py_XNewRef(PyDict_GetItemWithError(decoder->field_sets, key));
    if (names == NULL && !PyErr_Occurred()) {
        names = PySet_New(NULL);
        for (Slot *s = decoder->slots; names && s < decoder->slots + decoder->slot_count; s++)
            if (has_seen(level, s) && PySet_Add(names, s->name)) Py_CLEAR(names);
        if (PyDict_GET_SIZE(decoder->field_sets) >= 256) PyDict_Clear(decoder->field_sets);
        if (names && PyDict_SetItem(decoder->field_sets, key, names)) Py_CLEAR(names);
    }
    Py_DECREF(key);
    return names;
}

static PyObject *close_level(Level *level) {
    PyTypeObject *type = level->decoder->model;
    PyObject *names = level->required_seen == level->decoder->required_count ? field_set(level) : NULL;
    PyObject *model = names ? type->tp_alloc(type, 0) : NULL;
    if (model && (PyObject_GenericSetAttr(model, name_dict, level->values) ||
                  PyObject_GenericSetAttr(model, name_fields_set, names) ||
                  PyObject_GenericSetAttr(model, name_extra, Py_None) ||
                  PyObject_GenericSetAttr(model, name_private, Py_None)))
        Py_CLEAR(model);
    Py_XDECREF(names);
    Py_CLEAR(level->values);
    return model;
}

typedef struct {
    const char *at, *end; /* `at` is the start of the next field */
    const char *text;
    Py_ssize_t size;
    long long tag;
} Cursor;

/* Reads the field at `at` without moving past it. Returns 1, or 0 at the end, or -1. */
static int peek(Cursor *c) {
    if (c->at == c->end) return 0;
    const char *p = c->at;
    if (*p == '0' || (c->tag = read_number(&p, c->end, 9)) < 0 || p == c->end || *p != '=') return -1;
    for (c->text = ++p; p < c->end && *p != SOH; p++) {}
    c->size = p - c->text;
    return p == c->end || c->size == 0 ? -1 : 1;
}

static void advance(Cursor *c) { c->at = c->text + c->size + 1; }

/* Reads one entry: up to a field that it has already, that starts the next, or that is not its. */
static PyObject *read_entry(Decoder *decoder, Cursor *c) {
    Level level;
    if (open_level(&level, decoder)) return NULL;
    int found, fields = 0;
    for (; (found = peek(c)) > 0; fields++, advance(c)) {
        Slot *slot = find_slot(decoder, c->tag);
        if (slot == NULL || has_seen(&level, slot) || (slot->starts_entry && fields)) break;
        if (slot->kind >= KIND_GROUP || set_field(&level, slot, read_value(slot, c->text, c->size))) {
            found = -1;
            break;
        }
    }
    if (found >= 0 && fields) return close_level(&level);
    Py_DECREF(level.values);
    return NULL;
}

static PyObject *read_group(Decoder *decoder, Cursor *c) {
    const char *p = c->text;
    long long count = read_number(&p, c->text + c->size, 9);
    if (p != c->text + c->size || count > c->end - p) return NULL;
    advance(c);
    PyObject *entries = PyTuple_New(count);
    for (Py_ssize_t i = 0; entries && i < count; i++) {
        PyObject *entry = read_entry(decoder, c);
        if (entry) PyTuple_SET_ITEM(entries, i, entry);
        else Py_CLEAR(entries);
    }
    return entries;
}

static int read_message(Level *level, Cursor *c) {
    Decoder *last_group = NULL;
    int found;
    while ((found = peek(c)) > 0) {
        Slot *slot = find_slot(level->decoder, c->tag);
        if (slot == NULL || slot->kind == KIND_IRREGULAR || has_seen(level, slot)) return -1;
        if (last_group && find_slot(last_group, c->tag)) return -1; /* it could belong to either */
        if (slot->kind == KIND_GROUP) {
            last_group = (Decoder *)slot->reader;
            if (set_field(level, slot, read_group(last_group, c))) return -1;
            continue;
        }
        if (slot->kind != KIND_IGNORED) {
            last_group = NULL;
            if (set_field(level, slot, read_value(slot, c->text, c->size))) return -1;
        }
        advance(c);
    }
    return found;
}

static PyObject *Decoder_read(Decoder *self, PyObject *data) {
    if (check_bytes(data)) return NULL;
    Cursor cursor = {.at = PyBytes_AS_STRING(data)};
    cursor.end = cursor.at + PyBytes_GET_SIZE(data);
    Level level;
    if (open_level(&level, self)) return NULL;
    PyObject *message = read_message(&level, &cursor) ? NULL : close_level(&level);
    Py_XDECREF(level.values);
    if (message && (PyObject_GenericSetAttr(message, name_raw, data) ||
                    PyObject_GenericSetAttr(message, name_problems, empty_tuple)))
        Py_CLEAR(message);
    if (message) return message;
    if (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_ValueError)) return NULL;
    PyErr_Clear();
    Py_RETURN_NONE;
}

static int add_slot(Decoder *self, PyObject *row) {
    Slot slot = {0};
    if (!PyTuple_Check(row)) return PyErr_SetString(PyExc_TypeError, "a slot is a tuple"), -1;
    if (!PyArg_ParseTuple(row, "LUiOpp", &slot.tag, &slot.name, &slot.kind, &slot.reader,
                          &slot.required, &slot.starts_entry))
        return -1;
    if (slot.kind == KIND_GROUP && !Py_IS_TYPE(slot.reader, &DecoderType))
        return PyErr_SetString(PyExc_TypeError, "a group's reader is a Decoder"), -1;
    Py_INCREF(slot.name);
    Py_INCREF(slot.reader);
    self->slots[self->slot_count++] = slot;
    self->required_count += slot.required;
    unsigned at = slot.tag & self->bucket_mask;
    while (self->buckets[at]) at = (at + 1) & self->bucket_mask;
    self->buckets[at] = (uint16_t)self->slot_count;
    return 0;
}

static PyObject *Decoder_new(PyTypeObject *type, PyObject *args, PyObject *keywords) {
    PyObject *model, *blank, *rows;
    if (!PyArg_ParseTuple(args, "O!O!O!", &PyType_Type, &model, &PyDict_Type, &blank, &PyTuple_Type, &rows))
        return NULL;
    Py_ssize_t count = PyTuple_GET_SIZE(rows);
    if (count >= MAX_SLOTS) return PyErr_Format(PyExc_ValueError, "too many fields");
    Decoder *self = (Decoder *)type->tp_alloc(type, 0);
    if (self == NULL) return NULL;
    self->model = (PyTypeObject *)Py_NewRef(model);
    self->blank = Py_NewRef(blank);
    /* pydantic's __getattr__ serves private and extra attributes. A model that gets here has
     * none, and without that fallback the interpreter reads its fields several times faster. */
    self->model->tp_getattro = PyObject_GenericGetAttr;
    PyType_Modified(self->model);
    for (self->bucket_mask = 255; self->bucket_mask < 4 * count;) self->bucket_mask += self->bucket_mask + 1;
    self->field_sets = PyDict_New();
    self->slots = PyMem_Calloc(count + 1, sizeof(Slot));
    self->buckets = PyMem_Calloc(self->bucket_mask + 1, sizeof(uint16_t));
    int failed = !self->field_sets || !self->slots || !self->buckets;
    if (failed) PyErr_NoMemory();
    for (Py_ssize_t i = 0; !failed && i < count; i++) failed = add_slot(self, PyTuple_GET_ITEM(rows, i));
    if (failed) Py_CLEAR(self);
    return (PyObject *)self;
}

static void Decoder_dealloc(Decoder *self) {
    for (int i = 0; i < self->slot_count; i++) {
        Slot *slot = &self->slots[i];
        for (int at = 0; slot->memo && at < MEMO_SIZE; at++) Py_XDECREF(slot->memo[at].value);
        PyMem_Free(slot->memo);
        Py_DECREF(slot->name);
        Py_DECREF(slot->reader);
    }
    PyMem_Free(self->slots);
    PyMem_Free(self->buckets);
    Py_XDECREF(self->field_sets);
    Py_DECREF(self->blank);
    Py_DECREF(self->model);
    Py_TYPE(self)->tp_free(self);
}

static PyMethodDef Decoder_methods[] = {{"read", (PyCFunction)Decoder_read, METH_O, NULL}, {0}};

static PyTypeObject DecoderType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "fixclient._speedups.Decoder",
    .tp_basicsize = sizeof(Decoder),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = Decoder_new,
    .tp_dealloc = (destructor)Decoder_dealloc,
    .tp_methods = Decoder_methods,
};

/* ---- Encoding ---- */

#define MAX_BODY 2048

static PyObject *write_timestamp(PyObject *time, long decimals) {
    char text[] = "00000000-00:00:00.000000000";
    const int ends[] = {4, 6, 8, 11, 14, 17, 24};
    int parts[] = {PyDateTime_GET_YEAR(time),        PyDateTime_GET_MONTH(time),
                   PyDateTime_GET_DAY(time),         PyDateTime_DATE_GET_HOUR(time),
                   PyDateTime_DATE_GET_MINUTE(time), PyDateTime_DATE_GET_SECOND(time),
                   PyDateTime_DATE_GET_MICROSECOND(time)};
    for (int i = 0; i < 7; i++)
        for (int at = ends[i]; parts[i]; parts[i] /= 10) text[--at] = '0' + parts[i] % 10;
    return PyUnicode_FromStringAndSize(text, decimals ? 18 + decimals : 17);
}

/* NULL, with or without an exception, for a value that Python must write. */
static PyObject *write_value(PyObject *value, long places, long decimals) {
    if (PyUnicode_Check(value)) return Py_NewRef(value);
    if (PyLong_CheckExact(value)) return PyObject_Str(value);
    if (PyDateTime_CheckExact(value) && PyDateTime_DATE_GET_TZINFO(value) == PyDateTime_TimeZone_UTC)
        return write_timestamp(value, decimals);
    if (!Py_IS_TYPE(value, (PyTypeObject *)decimal_type)) return NULL;
    PyObject *text = PyObject_Str(value);
    if (text == NULL) return NULL;
    int found = plain_decimals(PyUnicode_DATA(text), PyUnicode_GET_LENGTH(text));
    if (found < 0 || found > places) Py_CLEAR(text);
    return text;
}

static int append_ascii(char *body, Py_ssize_t *size, PyObject *text) {
    if (!PyUnicode_Check(text) || !PyUnicode_IS_ASCII(text)) return -1;
    Py_ssize_t length = PyUnicode_GET_LENGTH(text);
    if (length == 0 || length >= MAX_BODY - *size || memchr(PyUnicode_DATA(text), SOH, length))
        return -1;
    memcpy(body + *size, PyUnicode_DATA(text), length);
    *size += length;
    return 0;
}

/* encode(rows, fields, filled_in, decimals). A row is (name, "tag=" or None, places, ...). */
static PyObject *encode(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (count != 4 || !PyTuple_Check(args[0]) || !PyDict_Check(args[1]))
        return PyErr_Format(PyExc_TypeError, "expected rows, fields, filled_in and decimals");
    long decimals = PyLong_AsLong(args[3]);
    int irregular = decimals < 0 || decimals > 9 || (args[2] != Py_None && !PyDict_Check(args[2]));
    char body[MAX_BODY];
    Py_ssize_t size = 0;
    for (Py_ssize_t i = 0; !irregular && i < PyTuple_GET_SIZE(args[0]); i++) {
        PyObject *row = PyTuple_GET_ITEM(args[0], i);
        if (!PyTuple_Check(row) || PyTuple_GET_SIZE(row) < 3)
            return PyErr_Format(PyExc_TypeError, "a row is a tuple of three or more");
        PyObject *name = PyTuple_GET_ITEM(row, 0), *value = PyDict_GetItemWithError(args[1], name);
        if (value == Py_None && args[2] != Py_None) value = PyDict_GetItemWithError(args[2], name);
        if (value == NULL || value == Py_None || value == empty_tuple) {
            irregular = value == NULL && PyErr_Occurred();
            continue;
        }
        PyObject *text = write_value(value, PyLong_AsLong(PyTuple_GET_ITEM(row, 2)), decimals);
        irregular = text == NULL || append_ascii(body, &size, PyTuple_GET_ITEM(row, 1)) ||
                    append_ascii(body, &size, text);
        if (!irregular) body[size++] = SOH;
        Py_XDECREF(text);
    }
    if (PyErr_Occurred()) return NULL;
    return irregular ? Py_NewRef(Py_None) : PyBytes_FromStringAndSize(body, size);
}

static PyMethodDef functions[] = {
    {"encode", (PyCFunction)(void (*)(void))encode, METH_FASTCALL, NULL},
    {"checksum", checksum, METH_O, NULL},
    {"checked_msg_type", checked_msg_type, METH_O, NULL},
    {"take_frames", take_frames, METH_VARARGS, NULL},
    {"has_any_tag", (PyCFunction)(void (*)(void))has_any_tag, METH_FASTCALL, NULL},
    {"find_field", (PyCFunction)(void (*)(void))find_field, METH_FASTCALL, NULL},
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "fixclient._speedups", NULL, -1, functions};

PyMODINIT_FUNC PyInit__speedups(void) {
    PyDateTime_IMPORT;
    if (PyDateTimeAPI == NULL || !(name_dict = PyUnicode_InternFromString("__dict__")) ||
        !(name_fields_set = PyUnicode_InternFromString("__pydantic_fields_set__")) ||
        !(name_extra = PyUnicode_InternFromString("__pydantic_extra__")) ||
        !(name_private = PyUnicode_InternFromString("__pydantic_private__")) ||
        !(name_problems = PyUnicode_InternFromString("_problems")) ||
        !(empty_tuple = PyTuple_New(0)) || !(name_raw = PyUnicode_InternFromString("_raw")))
        return NULL;
    PyObject *decimal = PyImport_ImportModule("decimal");
    decimal_type = decimal ? PyObject_GetAttrString(decimal, "Decimal") : NULL;
    Py_XDECREF(decimal);
    if (decimal_type == NULL) return NULL;
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddType(module, &DecoderType)) Py_CLEAR(module);
    return module;
}
