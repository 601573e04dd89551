// Headless EGL, through dlopen, so that the program starts where there is none.

typedef struct { void *display, *context; } phasemillContext;

// phasemillLoadEGL returns 0 on failure. It must succeed before any other call.
int phasemillLoadEGL(void);
void *phasemillProcAddress(const char *name);

// phasemillDevices returns how many handles it has filled in.
int phasemillDevices(void **handles, int most);
// phasemillDeviceString returns NULL for a name that the device does not know.
const char *phasemillDeviceString(void *device, int name);

// phasemillOpen makes a new context current, and returns 0 or an EGL error.
int phasemillOpen(void *device, phasemillContext *c);
void phasemillClose(phasemillContext *c);
