/* The numbers that guest programs and the simulator agree on. Both include this file.
 * docs/isa.md describes each instruction. */
#ifndef SVP_ABI_H
#define SVP_ABI_H

/* Family instructions are R-type. In the first opcode their data register is an integer one, in
 * the second a floating-point one. */
#define WEFT_OPCODE 0x0b
#define WEFT_OPCODE_FLOAT 0x2b

/* funct3. In all but the first, funct7 is a channel number. Integer and floating-point globals
 * are numbered apart, shared channels together, each in the order of the parameters. */
#define WEFT_CONTROL 0
#define WEFT_PUT_GLOBAL 1   /* family rs1 gets rs2 as a global argument */
#define WEFT_PUT_SHARED 2   /* family rs1 gets rs2 as the first value of a shared channel */
#define WEFT_GET_SHARED 3   /* after sync, rd is what the last thread of family rs1 wrote */
#define WEFT_READ_SHARED 4  /* rd is what the previous thread wrote; waits for it */
#define WEFT_WRITE_SHARED 5 /* the next thread gets rs2 */
#define WEFT_READ_GLOBAL 6  /* rd is a global argument, also one that has no register */

/* funct7 of WEFT_CONTROL. */
#define WEFT_ALLOCATE 0 /* rd is a new family at place rs1, with the flags in rs2 */
#define WEFT_SET_START 1
#define WEFT_SET_LIMIT 2
#define WEFT_SET_STEP 3
#define WEFT_SET_WINDOW 4
#define WEFT_CREATE 5  /* family rs1 runs function rs2, as soon as it has all its globals */
#define WEFT_SYNC 6    /* waits for family rs1; rd is 1 if it ended by a break, else 0 */
#define WEFT_RELEASE 7 /* gives up the handle rs1: after sync, or in its place to detach */
#define WEFT_BREAK 8   /* no further threads start; this one goes on to its return */
#define WEFT_GET_CORE 9
#define WEFT_GET_PLACE 10
#define WEFT_GET_PLACE_SIZE 11 /* rd is the number of cores of place rs1 */

/* The flags of WEFT_ALLOCATE. */
#define WEFT_FORCE_SEQUENTIAL 0x1
#define WEFT_FORCE_WAIT 0x2
#define WEFT_EXCLUSIVE 0x4
#define WEFT_STRATEGY_SHIFT 3
#define WEFT_STRATEGY_FILL 0
#define WEFT_STRATEGY_EXACT 1
#define WEFT_STRATEGY_SINGLE 2
#define WEFT_STRATEGY_BALANCED 3
#define WEFT_GLOBALS_SHIFT 5 /* each of the three counts has seven bits */
#define WEFT_FLOAT_GLOBALS_SHIFT 12
#define WEFT_SHAREDS_SHIFT 19

#define WEFT_MAX_GLOBALS 127 /* of each kind */
#define WEFT_MAX_SHAREDS 64

/* A thread starts with its index in a0, its first integer globals in a1 to a7, and its first
 * floating-point ones in fa0 to fa7. It ends by returning to this address. */
#define WEFT_GLOBAL_REGISTERS 7
#define WEFT_FLOAT_GLOBAL_REGISTERS 8
#define WEFT_THREAD_EXIT 0xfffff000

/* System calls of weft's own. Linux answers them with ENOSYS. */
#define WEFT_CALL_ROI_BEGIN 0x7700
#define WEFT_CALL_ROI_END 0x7701
/* Hands over the thread-local storage that every microthread starts with: a0 is its thread
 * pointer, a1 the bytes below that and a2 the bytes from it on. */
#define WEFT_CALL_THREAD_TEMPLATE 0x7702
/* Gives the number of the program's cores. Unless a1 is 0, three words are stored there: the
 * families and the threads that core a0 can hold, and its MHz. */
#define WEFT_CALL_DESCRIBE_CORE 0x7710
/* Maps the Fibre input and gives its address, or 0 if there is none. It begins with the number of
 * items. Four words for each follow: its tag, its rank, and the addresses of its shape and data. */
#define WEFT_CALL_FIBRE 0x7711
/* Says where the frame buffer is described: at a0 are the address of its pixels, its width, its
 * height, and the number of pixels that can be set, which is 0 once it is closed. */
#define WEFT_CALL_FRAME_BUFFER 0x7712

/* The place of all of a program's cores, where their number is no power of two. */
#define WEFT_PLACE_UNEVEN_CHIP 0x80000000

#endif
