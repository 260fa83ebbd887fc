/* The code that SL programs are linked with: start-up, and the functions behind the svp headers.
 *
 * Microthreads start without the C library's knowledge. Each gets a copy of one template as its
 * thread-local storage, and the library is told once, here, that it has threads. */
#define _GNU_SOURCE
#include <elf.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <svp/abi.h>
#include <sys/auxv.h>
#include <wchar.h>

/* Which of these exist depends on the version of glibc. */
extern char __libc_single_threaded __attribute__((weak));
extern int __libc_multiple_threads __attribute__((weak));
extern void _IO_enable_locks(void) __attribute__((weak));
extern const ptrdiff_t __rseq_offset __attribute__((weak));

/* Does what the first pthread_create would do. */
static void announce_threads(void)
{
    if (&__libc_single_threaded)
        __libc_single_threaded = 0;
    if (&__libc_multiple_threads)
        __libc_multiple_threads = 1;
    if (_IO_enable_locks)
        _IO_enable_locks();
    /* A thread's descriptor begins with its own `multiple_threads` flag. */
    *(int *)pthread_self() = 1;
    /* Otherwise every thread slot that calls malloc would map an arena of 64 MiB. */
    mallopt(M_ARENA_MAX, 1);
}

static const Elf64_Phdr *find_tls_segment(void)
{
    const Elf64_Phdr *segments = (const Elf64_Phdr *)getauxval(AT_PHDR);
    for (unsigned long i = 0; i < getauxval(AT_PHNUM); i++)
        if (segments[i].p_type == PT_TLS)
            return &segments[i];
    abort(); /* errno alone makes one */
}

/* From glibc 2.41 on, a thread's area for restartable sequences follows its variables, outside the
 * TLS segment. It records that the kernel has none, which sched_getcpu and pthread_create must see
 * in every thread. Returns the area's offset, or 0 if it is within the thread's descriptor. */
enum { RSEQ_BYTES = 32 };
static size_t rseq_offset(void)
{
    return &__rseq_offset && __rseq_offset > 0 ? (size_t)__rseq_offset : 0;
}

static void set_thread_pointer(char *pointer)
{
    __asm__ volatile("mv tp, %0" : : "r"(pointer) : "memory");
}

/* On RISC-V the thread's descriptor lies below the thread pointer, and its variables above. The
 * variables come from the executable, not from this thread, whose malloc cache is its own. */
static void hand_over_template(void)
{
    const Elf64_Phdr *tls = find_tls_segment();
    char *own = __builtin_thread_pointer();
    size_t below_bytes = (size_t)(own - (char *)pthread_self());
    size_t alignment = tls->p_align > 16 ? tls->p_align : 16;
    size_t rseq = rseq_offset(), above_bytes = rseq ? rseq + RSEQ_BYTES : tls->p_memsz;
    char *memory = calloc(1, below_bytes + alignment + above_bytes);
    if (!memory)
        abort();
    char *template = memory + below_bytes;
    template += -(size_t) template &(alignment - 1);
    memcpy(template - below_bytes, own - below_bytes, below_bytes);
    memcpy(template, (const void *)tls->p_vaddr, tls->p_filesz);
    if (rseq)
        memcpy(template + rseq, own + rseq, RSEQ_BYTES);

    /* This sets the thread-local pointers to the tables of <ctype.h>. */
    set_thread_pointer(template);
    uselocale(LC_GLOBAL_LOCALE);
    set_thread_pointer(own);

    register long a0 __asm__("a0") = (long)template;
    register size_t a1 __asm__("a1") = below_bytes;
    register size_t a2 __asm__("a2") = above_bytes;
    register long a7 __asm__("a7") = WEFT_CALL_THREAD_TEMPLATE;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
}

#pragma weak fwide
#pragma weak wprintf
#pragma weak vwprintf
#pragma weak fwprintf
#pragma weak vfwprintf
#pragma weak putwchar
#pragma weak putwc
#pragma weak fputwc
#pragma weak fputws

/* The first printf makes its stream one of bytes before it takes the lock. Cores that print at once
 * would race over that, and the report would depend on the host's threads. So it is settled here,
 * unless the program has a way to write wide characters. */
static void orient_streams(void)
{
    if (fwide || wprintf || vwprintf || fwprintf || vfwprintf || putwchar || putwc || fputwc ||
        fputws)
        return;
    stdout->_mode = stderr->_mode = -1;
}

/* Every SL file of a program asks for this. */
void __sl_start_up(void)
{
    static bool done;
    if (done)
        return;
    done = true;
    announce_threads();
    orient_streams();
    hand_over_template();
}

long __sl_clock(void)
{
    long cycle;
    __asm__ volatile("rdcycle %0" : "=r"(cycle));
    return cycle;
}

void __sl_output(int stream, const char *format, ...)
{
    FILE *file = stream == 2 ? stderr : stdout;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(file, format, arguments);
    va_end(arguments);
    fflush(file);
}

void __sl_output_bytes(int stream, const void *bytes, unsigned long count)
{
    FILE *file = stream == 2 ? stderr : stdout;
    fwrite(bytes, 1, count, file);
    fflush(file);
}
