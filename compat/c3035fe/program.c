// A C program written against c3035fe, and compiled with that release's header, so that it also
// stands for a binary of that time. It runs in a folder with a copy of `files/`.

#include <stdio.h>
#include <stdlib.h>

#include "exprpack.h"

static void check(XpStatus status) {
    if (status != XP_OK) {
        fprintf(stderr, "error %d: %s\n", status, xp_last_error());
        exit(1);
    }
}

static bool show_name(const char *name, XpTerm term, void *unused) {
    XpAddress address;
    (void)unused;
    check(xp_address(term, &address));
    return printf("%s %s\n", name, address.hex) > 0;
}

static bool show_atom(XpTerm term, const XpView *view, void *unused) {
    (void)term, (void)unused;
    if (view->kind == XP_INT) printf("int %lld\n", (long long)view->integer);
    if (view->kind == XP_FLOAT) printf("float %g\n", view->real);
    if (view->kind == XP_BIG_INT) printf("big int of %zu bytes\n", view->len);
    if (view->kind == XP_SYMBOL || view->kind == XP_STRING || view->kind == XP_BUILTIN)
        printf("kind %d: %.*s\n", (int)view->kind, (int)view->len, view->bytes);
    return true;
}

int main(void) {
    XpStore *store;
    XpTerm head, args[5], made, found, inputs, outputs;
    XpAddress address;
    XpView view;
    XpFunction *function;
    char *text;
    const uint8_t magnitude[9] = {1, 0, 0, 0, 0, 0, 0, 0, 1};
    double points[4] = {1, 2, 3, 4}, values[2];

    check(xp_open("model.exdb", 0, &store));
    check(xp_names(store, "enzyme/", show_name, NULL));
    check(xp_builtin(store, "List", &head));
    check(xp_int(store, -7, &args[0]));
    check(xp_big_int(store, true, magnitude, 9, &args[1]));
    check(xp_float(store, 0.25, &args[2]));
    check(xp_symbol(store, "x", 1, &args[3]));
    check(xp_string(store, "some text", 9, &args[4]));
    check(xp_call(head, args, 5, &made));
    check(xp_set(store, "made", made));
    check(xp_remove(store, "J"));
    check(xp_commit(store));
    check(xp_address(made, &address));
    xp_close(store);

    check(xp_open("model.exdb", XP_OPEN_READ_ONLY | XP_OPEN_NO_MMAP, &store));
    check(xp_refresh(store));
    check(xp_get(store, "made", &made));
    check(xp_find(store, address.hex, &found));
    check(xp_view(made, &view));
    printf("equal %d, arity %zu\n", xp_equal(made, found), view.arity);
    check(xp_walk(made, show_atom, NULL));
    check(xp_arg(made, 1, &found));
    check(xp_text(found, true, &text));
    puts(text);
    xp_free_text(text);
    printf("missing %d\n", xp_get(store, "J", &found));
    printf("read-only %d\n", xp_set(store, "other", made));
    printf("syntax %d\n", xp_parse(store, "x +* y", &found));

    check(xp_parse(store, "[x, y]", &inputs));
    check(xp_parse(store, "x/y + x^3", &outputs));
    check(xp_compile(store, &inputs, 1, &outputs, 1, &function));
    xp_close(store);
    check(xp_eval(function, 2, points, values));
    printf("%zu in, %zu out: %g %g\n", xp_inputs(function), xp_outputs(function), values[0], values[1]);
    xp_free_function(function);
    return 0;
}
