// An application may call exit() while the driver's threads are still drawing or compiling. That
// would destroy the library's statics, LLVM's among them, under their feet. So none is destroyed:
// the linker sends the library's own calls of __cxa_atexit, which registers a destructor, here.
// The library is never unloaded, so nothing leaks by it.

extern "C" int __wrap___cxa_atexit(void (*destructor)(void*), void* object, void* library);

extern "C" int __wrap___cxa_atexit(void (*)(void*), void*, void*) { return 0; }
