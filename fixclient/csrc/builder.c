/* Make a model from keywords that are plainly valid. See messages/builder.py.
 *
 * It never refuses a value. Whatever it cannot vouch for goes to the model's own __init__.
 */

#include "speedups.h"

#include <datetime.h>

#define MEMO_SIZE 256

enum { CHECK_TEXT, CHECK_NUMBER, CHECK_MOMENT, CHECK_CHOICE, CHECK_NONE };

typedef struct {
    PyObject *given, *valid;
} Memo;

/* The objects are borrowed from the Builder's rows. */
typedef struct {
    PyObject *name, *validate, *bounds[Py_GE + 1];
    int check, required, nullable, most_whole, most_decimals, most_digits;
    Memo *memo;
} Field;

typedef struct {
    PyObject_HEAD
    Shape shape;
    PyObject *defaults, *rows, *rules, *places;
    Field *fields;
    int field_count, required_count;
} Builder;

static PyTypeObject BuilderType;
static PyObject *name_builder, *name_init;

/* The checks return NULL, with or without an exception, for what they cannot vouch for. */

static int is_plain_text(PyObject *value) {
    Py_ssize_t size = PyUnicode_GET_LENGTH(value);
    return size && PyUnicode_IS_ASCII(value) && !memchr(PyUnicode_DATA(value), SOH, size);
}

static int fits(Field *field, PyObject *number) {
    PyObject *string = PyObject_Str(number);
    if (string == NULL) return 0;
    const char *text = PyUnicode_DATA(string);
    Py_ssize_t size = PyUnicode_GET_LENGTH(string);
    int decimals = plain_decimals(text, size);
    Py_ssize_t digits = size - (*text == '-') - (decimals > 0);
    Py_DECREF(string);
    if (decimals < 0 || decimals > field->most_decimals || digits > field->most_digits ||
        digits - decimals > field->most_whole)
        return 0;
    for (int op = 0; op <= Py_GE; op++)
        if (field->bounds[op] && field->bounds[op] != Py_None &&
            PyObject_RichCompareBool(number, field->bounds[op], op) != 1)
            return 0;
    return 1;
}

static PyObject *check_number(Field *field, PyObject *value) {
    PyObject *number = PyLong_CheckExact(value) ? PyObject_CallOneArg(decimal_type, value) : Py_NewRef(value);
    if (number && Py_IS_TYPE(number, (PyTypeObject *)decimal_type) && fits(field, number)) return number;
    Py_XDECREF(number);
    return PyErr_Occurred() ? NULL : PyObject_CallOneArg(field->validate, value);
}

/* pydantic's verdict is remembered for text, and for what it takes as it is, such as a member. */
static PyObject *check_choice(Field *field, PyObject *value) {
    if (field->memo == NULL && (field->memo = PyMem_Calloc(MEMO_SIZE, sizeof(Memo))) == NULL)
        return PyErr_NoMemory();
    int is_text = PyUnicode_CheckExact(value);
    Memo *memo = &field->memo[(is_text ? (size_t)PyObject_Hash(value) : (size_t)value >> 4) % MEMO_SIZE];
    if (memo->given == value || (is_text && memo->given && PyUnicode_CheckExact(memo->given) &&
                                 PyUnicode_Compare(memo->given, value) == 0))
        return Py_NewRef(memo->valid);
    PyObject *valid = PyObject_CallOneArg(field->validate, value);
    if (valid && (is_text || valid == value)) {
        Memo old = *memo;
        *memo = (Memo){Py_NewRef(value), Py_NewRef(valid)};
        Py_XDECREF(old.given);
        Py_XDECREF(old.valid);
    }
    return valid;
}

static PyObject *check(Field *field, PyObject *value) {
    if (field->check == CHECK_NONE) return NULL;
    if (value == Py_None) return field->nullable ? Py_NewRef(value) : NULL;
    if (PyUnicode_CheckExact(value)) {
        if (!is_plain_text(value)) return NULL;
        if (field->check == CHECK_TEXT) return Py_NewRef(value);
    }
    if (field->check == CHECK_NUMBER) return check_number(field, value);
    if (field->check == CHECK_MOMENT && PyDateTime_CheckExact(value) &&
        PyDateTime_DATE_GET_TZINFO(value) == PyDateTime_TimeZone_UTC)
        return Py_NewRef(value);
    if (field->check == CHECK_CHOICE) return check_choice(field, value);
    return PyObject_CallOneArg(field->validate, value);
}

static int take_keywords(Builder *self, PyObject *keywords, PyObject *values, unsigned char *seen) {
    PyObject *name, *given;
    int required = 0;
    for (Py_ssize_t next = 0; PyDict_Next(keywords, &next, &name, &given);) {
        PyObject *place = PyUnicode_CheckExact(name) ? PyDict_GetItemWithError(self->places, name) : NULL;
        if (place == NULL) return -1;
        long at = PyLong_AsLong(place);
        Field *field = &self->fields[at];
        Py_INCREF(given);
        PyObject *value = check(field, given);
        Py_DECREF(given);
        int failed = value == NULL || PyDict_SetItem(values, field->name, value);
        Py_XDECREF(value);
        if (failed) return -1;
        seen[at / 8] |= 1 << (at % 8);
        required += field->required;
    }
    return required == self->required_count ? 0 : -1;
}

static int build(Builder *self, PyObject *model, PyObject *keywords) {
    unsigned char seen[MAX_SLOTS / 8];
    memset(seen, 0, self->shape.seen_size);
    PyObject *values = PyDict_Copy(self->defaults);
    int failed = values == NULL || take_keywords(self, keywords, values, seen) ||
                 fill_model(&self->shape, model, values, seen);
    Py_XDECREF(values);
    for (Py_ssize_t i = 0; !failed && i < PyTuple_GET_SIZE(self->rules); i++) {
        PyObject *result = PyObject_CallOneArg(PyTuple_GET_ITEM(self->rules, i), model);
        failed = result != model;
        Py_XDECREF(result);
    }
    if (!failed) set_member(model, self->shape.raw_at, Py_None);
    return -failed;
}

static int init_model(PyObject *model, PyObject *args, PyObject *keywords) {
    PyObject *builder = Py_XNewRef(PyDict_GetItemWithError(Py_TYPE(model)->tp_dict, name_builder));
    int built = builder && Py_IS_TYPE(builder, &BuilderType) && keywords && !PyTuple_GET_SIZE(args) &&
                ((Builder *)builder)->shape.model == Py_TYPE(model) &&
                build((Builder *)builder, model, keywords) == 0;
    Py_XDECREF(builder);
    if (built) return 0;
    if (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_Exception)) return -1;
    PyErr_Clear();
    PyObject *init = PyObject_GetAttr(model, name_init);
    PyObject *result = init ? PyObject_Call(init, args, keywords) : NULL;
    Py_XDECREF(init);
    Py_XDECREF(result);
    return result ? 0 : -1;
}

static int add_field(Builder *self, PyObject *row) {
    Field *field = &self->fields[self->field_count];
    if (!PyTuple_Check(row)) return PyErr_SetString(PyExc_TypeError, "a row is a tuple"), -1;
    if (!PyArg_ParseTuple(row, "UppiOOOOOiii", &field->name, &field->required, &field->nullable,
                          &field->check, &field->validate, &field->bounds[Py_GT],
                          &field->bounds[Py_GE], &field->bounds[Py_LT], &field->bounds[Py_LE],
                          &field->most_whole, &field->most_decimals, &field->most_digits))
        return -1;
    self->required_count += field->required;
    PyObject *place = PyLong_FromLong(self->field_count++);
    int failed = place == NULL || PyDict_SetItem(self->places, field->name, place);
    Py_XDECREF(place);
    return -failed;
}

/* install_builder(model, defaults, rows, rules). Subclasses do not inherit it. */
static PyObject *install_builder(PyObject *module, PyObject *args) {
    PyObject *model, *defaults, *rows, *rules;
    if (!PyArg_ParseTuple(args, "O!O!O!O!", &PyType_Type, &model, &PyDict_Type, &defaults,
                          &PyTuple_Type, &rows, &PyTuple_Type, &rules))
        return NULL;
    Builder *self = (Builder *)BuilderType.tp_alloc(&BuilderType, 0);
    if (self == NULL) return NULL;
    self->defaults = Py_NewRef(defaults);
    self->rows = Py_NewRef(rows);
    self->rules = Py_NewRef(rules);
    if (!(self->fields = PyMem_Calloc(PyTuple_GET_SIZE(rows) + 1, sizeof(Field)))) PyErr_NoMemory();
    int failed = !self->fields || !(self->places = PyDict_New()) || open_shape(&self->shape, model, rows, 0);
    for (Py_ssize_t i = 0; !failed && i < PyTuple_GET_SIZE(rows); i++)
        failed = add_field(self, PyTuple_GET_ITEM(rows, i));
    failed = failed || PyObject_SetAttr(model, name_builder, (PyObject *)self);
    if (!failed) ((PyTypeObject *)model)->tp_init = init_model;
    Py_DECREF(self);
    return failed ? NULL : Py_NewRef(Py_None);
}

static void Builder_dealloc(Builder *self) {
    for (int i = 0; i < self->field_count; i++) {
        Memo *memo = self->fields[i].memo;
        for (int at = 0; memo && at < MEMO_SIZE; at++) {
            Py_XDECREF(memo[at].given);
            Py_XDECREF(memo[at].valid);
        }
        PyMem_Free(memo);
    }
    PyMem_Free(self->fields);
    close_shape(&self->shape);
    Py_XDECREF(self->places);
    Py_DECREF(self->defaults);
    Py_DECREF(self->rows);
    Py_DECREF(self->rules);
    Py_TYPE(self)->tp_free(self);
}

static PyTypeObject BuilderType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "fixclient._speedups.Builder",
    .tp_basicsize = sizeof(Builder),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)Builder_dealloc,
};

static PyMethodDef functions[] = {{"install_builder", install_builder, METH_VARARGS}, {0}};

int add_builder(PyObject *module) {
    PyDateTime_IMPORT;
    if (PyDateTimeAPI == NULL || PyType_Ready(&BuilderType) ||
        !(name_builder = PyUnicode_InternFromString("__fix_builder__")) ||
        !(name_init = PyUnicode_InternFromString("__init__")))
        return -1;
    return PyModule_AddFunctions(module, functions);
}
