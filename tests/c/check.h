/* What the C tests share. */
#ifndef BINEVO_CHECK_H
#define BINEVO_CHECK_H

#include <math.h>
#include <stdbool.h>

#include "binevo.h"

void check(bool holds, const char *what, const char *file, int line);

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define CHECK_CLOSE(value, expected, tolerance) CHECK(fabs((value) / (expected) - 1) <= (tolerance))
#define OK(call) CHECK((call) == BV_OK)

void test_physics(void);
void test_interface(void);
void test_allocation(void);
void test_lives(void);

#endif
