/* The twin of messages/python_decoder.py. */

#include "speedups.h"

#include <datetime.h>

#define MEMO_SIZE 2048
#define TEXTS_KEPT 64
#define SHORT_TEXT 8
#define MEMO_TEXT 23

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
    PyObject *texts[TEXTS_KEPT];
} Slot;

typedef struct {
    PyObject_HEAD
    Shape shape;
    PyObject *blank;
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

static PyObject *read_by_python(Slot *slot, const char *text, Py_ssize_t size) {
    PyObject *string = to_text(text, size);
    int plain = slot->kind == KIND_DECIMAL && plain_decimals(text, size) >= 0;
    PyObject *value = string ? PyObject_CallOneArg(plain ? decimal_type : slot->reader, string) : NULL;
    Py_XDECREF(string);
    return value;
}

static unsigned hash_of(const char *text, Py_ssize_t size) {
    unsigned hash = 0;
    for (Py_ssize_t i = 0; i < size; i++) hash = hash * 11 + (unsigned char)text[i];
    return hash;
}

static int is_same(const char *first, const char *second, Py_ssize_t size) {
    while (size && *first++ == *second++) size--;
    return size == 0;
}

/* Short text is often a symbol or an account. Sharing it saves memory, and hashing it again. */
static PyObject *read_text(Slot *slot, const char *text, Py_ssize_t size) {
    if (size > SHORT_TEXT) return to_text(text, size);
    PyObject **kept = &slot->texts[hash_of(text, size) % TEXTS_KEPT];
    if (*kept && PyUnicode_GET_LENGTH(*kept) == size && is_same(PyUnicode_DATA(*kept), text, size))
        return Py_NewRef(*kept);
    PyObject *value = to_text(text, size);
    if (value && PyUnicode_IS_ASCII(value)) Py_XSETREF(*kept, Py_NewRef(value));
    return value;
}

static PyObject *read_by_memo(Slot *slot, const char *text, Py_ssize_t size) {
    if (size > MEMO_TEXT) return read_by_python(slot, text, size);
    if (slot->memo == NULL && (slot->memo = PyMem_Calloc(MEMO_SIZE, sizeof(Memo))) == NULL)
        return PyErr_NoMemory();
    Memo *memo = &slot->memo[hash_of(text, size) % MEMO_SIZE];
    if (memo->size == size && is_same(memo->text, text, size)) return Py_NewRef(memo->value);
    PyObject *value = read_by_python(slot, text, size);
    if (value == NULL) return NULL;
    memo->size = (unsigned char)size;
    memcpy(memo->text, text, size);
    Py_XSETREF(memo->value, Py_NewRef(value));
    return value;
}

static PyObject *read_value(Slot *slot, const char *text, Py_ssize_t size) {
    if (slot->kind == KIND_TEXT) return read_text(slot, text, size);
    if (slot->kind == KIND_TIMESTAMP) return read_timestamp(text, size);
    if (slot->kind == KIND_TIME) return read_time(text, size);
    if (slot->kind != KIND_INT) return read_by_memo(slot, text, size);
    const char *p = text;
    long long number = read_number(&p, text + size, 18);
    return p == text + size ? PyLong_FromLongLong(number) : read_by_python(slot, text, size);
}

static int open_level(Level *level, Decoder *decoder) {
    level->decoder = decoder;
    level->required_seen = 0;
    memset(level->seen, 0, decoder->shape.seen_size);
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

static PyObject *close_level(Level *level) {
    Shape *shape = &level->decoder->shape;
    int whole = level->required_seen == level->decoder->required_count;
    PyObject *model = whole ? shape->model->tp_alloc(shape->model, 0) : NULL;
    if (model && fill_model(shape, model, level->values, level->seen)) Py_CLEAR(model);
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
    if (message) {
        set_member(message, self->shape.raw_at, data);
        set_member(message, self->shape.problems_at, empty_tuple);
        return message;
    }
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
    Decoder *self = (Decoder *)type->tp_alloc(type, 0);
    if (self == NULL) return NULL;
    self->blank = Py_NewRef(blank);
    for (self->bucket_mask = 255; self->bucket_mask < 4 * count;) self->bucket_mask += self->bucket_mask + 1;
    self->slots = PyMem_Calloc(count + 1, sizeof(Slot));
    self->buckets = PyMem_Calloc(self->bucket_mask + 1, sizeof(uint16_t));
    int failed = !self->slots || !self->buckets;
    if (failed) PyErr_NoMemory();
    else failed = open_shape(&self->shape, model, rows, 1);
    for (Py_ssize_t i = 0; !failed && i < count; i++) failed = add_slot(self, PyTuple_GET_ITEM(rows, i));
    if (failed) Py_CLEAR(self);
    return (PyObject *)self;
}

static void Decoder_dealloc(Decoder *self) {
    for (int i = 0; i < self->slot_count; i++) {
        Slot *slot = &self->slots[i];
        for (int at = 0; slot->memo && at < MEMO_SIZE; at++) Py_XDECREF(slot->memo[at].value);
        for (int at = 0; at < TEXTS_KEPT; at++) Py_XDECREF(slot->texts[at]);
        PyMem_Free(slot->memo);
        Py_DECREF(slot->name);
        Py_DECREF(slot->reader);
    }
    PyMem_Free(self->slots);
    PyMem_Free(self->buckets);
    close_shape(&self->shape);
    Py_DECREF(self->blank);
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

int add_decoder(PyObject *module) {
    PyDateTime_IMPORT;
    return PyDateTimeAPI ? PyModule_AddType(module, &DecoderType) : -1;
}
