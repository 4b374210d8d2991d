/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* There is no C library, and FreeRTOS wants only size_t and NULL of this header. */
#include <stddef.h>
