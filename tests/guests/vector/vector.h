/* Vector instructions for compilers that know none, and so never use a vector register. */
#define V(code) ".option push; .option arch, +v\n" code "\n.option pop"
