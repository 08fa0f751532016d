// exprpack's C interface. cbindgen generates this file from bindings/c/src.
//
// A function that returns an XpStatus writes its results only on XP_OK. Any pointer must be null or valid for
// its use, and a null where one is needed is XP_INVALID. Text is UTF-8. Threads can share stores, terms and functions.

#ifndef EXPRPACK_H
#define EXPRPACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A flag of `xp_open`: take no lock, and create nothing.
#define XP_OPEN_READ_ONLY 1

// A flag of `xp_open`: read the file into memory instead of mapping it.
#define XP_OPEN_NO_MMAP 2

// How a call ended. Later releases may add codes.
typedef enum XpStatus {
  XP_OK = 0,
  // There is no such store, name, address, built-in or argument.
  XP_NOT_FOUND = 1,
  // An argument that the function cannot take, such as a term of another store.
  XP_INVALID = 2,
  // The operating system refused an operation.
  XP_IO = 3,
  // The file is of another kind, or needs a later release.
  XP_FORMAT = 4,
  // The file is cut short, or fails a checksum.
  XP_DAMAGED = 5,
  // Text cannot be read.
  XP_SYNTAX = 6,
  // A size is past a stated limit.
  XP_LIMIT = 7,
  // The store was opened for reading.
  XP_READ_ONLY = 8,
  // Another writer held the lock for the whole timeout.
  XP_BUSY = 9,
  // A callback asked to stop.
  XP_STOPPED = 10,
  // A fault in exprpack itself. Please report it.
  XP_INTERNAL = 11,
} XpStatus;

// What a term is. Later releases may add kinds.
typedef enum XpKind {
  XP_CALL = 0,
  // An integer that fits `integer`.
  XP_INT = 1,
  // Any other: `integer` is its sign, and `bytes` its magnitude, the lowest byte first.
  XP_BIG_INT = 2,
  XP_FLOAT = 3,
  XP_SYMBOL = 4,
  XP_STRING = 5,
  // `bytes` is its name, or empty for one of a later release.
  XP_BUILTIN = 6,
} XpKind;

// A compiled function. It outlives its store.
typedef struct XpFunction XpFunction;

// An open store, with the terms that were made in it.
typedef struct XpStore XpStore;

// An expression. Copy it freely; it is valid until its store is closed. All zeros is no term.
typedef struct XpTerm {
  const void *opaque[2];
} XpTerm;

// The top level of a term.
typedef struct XpView {
  enum XpKind kind;
  // A call's head, and its number of arguments.
  struct XpTerm head;
  size_t arity;
  int64_t integer;
  double real;
  // A name, a string or a magnitude, with no NUL after it. It points into the store, or, for
  // eight bytes or fewer, at `few` in this very view.
  const char *bytes;
  size_t len;
  char few[8];
  // For later releases.
  uint64_t reserved[2];
} XpView;

// The hash of a term's structure.
typedef struct XpAddress {
  // 64 hex digits and a NUL.
  char hex[65];
} XpAddress;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Compiles terms of a store, or loads the tape that it keeps for them. Lists and matrices stand
// for their elements. Free the function with `xp_free_function`.
enum XpStatus xp_compile(const struct XpStore *store,
                         const struct XpTerm *inputs,
                         size_t input_count,
                         const struct XpTerm *outputs,
                         size_t output_count,
                         struct XpFunction **function);

// The number of a function's inputs; 0 for null.
size_t xp_inputs(const struct XpFunction *function);

// The number of a function's outputs; 0 for null.
size_t xp_outputs(const struct XpFunction *function);

// Evaluates at `points` points, one after another in each array. The arrays must not overlap.
enum XpStatus xp_eval(const struct XpFunction *function,
                      size_t points,
                      const double *inputs,
                      double *outputs);

// Frees a function. Null is allowed.
void xp_free_function(struct XpFunction *function);

// The term that text stands for. `@name` is a term of the store.
enum XpStatus xp_parse(const struct XpStore *store, const char *source, struct XpTerm *term);

// An integer.
enum XpStatus xp_int(const struct XpStore *store, int64_t value, struct XpTerm *term);

// An integer of any size, from the bytes of its magnitude, the lowest first.
enum XpStatus xp_big_int(const struct XpStore *store,
                         bool negative,
                         const uint8_t *magnitude,
                         size_t len,
                         struct XpTerm *term);

// A float.
enum XpStatus xp_float(const struct XpStore *store, double value, struct XpTerm *term);

// A symbol with a name of `len` bytes.
enum XpStatus xp_symbol(const struct XpStore *store,
                        const char *name,
                        size_t len,
                        struct XpTerm *term);

// A string of `len` bytes.
enum XpStatus xp_string(const struct XpStore *store,
                        const char *content,
                        size_t len,
                        struct XpTerm *term);

// The built-in with this name, such as "Add" or "Pi".
enum XpStatus xp_builtin(const struct XpStore *store, const char *name, struct XpTerm *term);

// `head(args...)`, all of one store. `term` may be among `args`.
enum XpStatus xp_call(struct XpTerm head,
                      const struct XpTerm *args,
                      size_t arity,
                      struct XpTerm *term);

// Looks into a term, without copying. This is where damage to a stored node shows.
enum XpStatus xp_view(struct XpTerm term, struct XpView *view);

// One argument of a call, from 0, in constant time.
enum XpStatus xp_arg(struct XpTerm call, size_t index, struct XpTerm *term);

// Calls `visit` for all that a term reaches, children first, until it returns false. A call is
// visited once however often it occurs, and depth costs no stack.
enum XpStatus xp_walk(struct XpTerm root, bool (*visit)(struct XpTerm term,
                                                        const struct XpView *view,
                                                        void *data), void *data);

// Whether two terms of one store are equal, in constant time. Across stores, compare addresses.
bool xp_equal(struct XpTerm a, struct XpTerm b);

// A term's address, which is the same in every process and release.
enum XpStatus xp_address(struct XpTerm term, struct XpAddress *address);

// A term as text, in the call form or the infix one. Free it with `xp_free_text`.
enum XpStatus xp_text(struct XpTerm term, bool infix, char **text);

// Frees what `xp_text` gave. Null is allowed.
void xp_free_text(char *text);

// The message of this thread's last failure. It lasts until the next one.
const char *xp_last_error(void);

// Opens a store, in constant time. The first commit makes a missing file.
enum XpStatus xp_open(const char *path, uint32_t flags, struct XpStore **store);

// Discards the staged changes, and frees the store and all its terms. Null is allowed.
void xp_close(struct XpStore *store);

// The term with this name.
enum XpStatus xp_get(const struct XpStore *store, const char *name, struct XpTerm *term);

// The committed term whose address in hex starts with `prefix`.
enum XpStatus xp_find(const struct XpStore *store, const char *prefix, struct XpTerm *term);

// Calls `visit` for each name that starts with `prefix`, in order, until it returns false.
enum XpStatus xp_names(const struct XpStore *store,
                       const char *prefix,
                       bool (*visit)(const char *name, struct XpTerm term, void *data),
                       void *data);

// Stages a name for a term of this store.
enum XpStatus xp_set(const struct XpStore *store, const char *name, struct XpTerm term);

// Stages the removal of a name.
enum XpStatus xp_remove(const struct XpStore *store, const char *name);

// Makes the staged changes durable, all or none. Terms stay valid.
enum XpStatus xp_commit(const struct XpStore *store);

// Moves on to the newest commit. Terms stay valid.
enum XpStatus xp_refresh(const struct XpStore *store);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* EXPRPACK_H */
