//go:build cgo && !nogl && linux && !glfw

#include <dlfcn.h>
#include <stddef.h>

#include "context_egl.h"

// The little of EGL that is needed is declared here, so that building needs no
// EGL headers.
enum {
	EGL_NONE = 0x3038,
	EGL_CONTEXT_MAJOR_VERSION = 0x3098,
	EGL_OPENGL_API = 0x30A2,
	EGL_CONTEXT_MINOR_VERSION = 0x30FB,
	EGL_CONTEXT_OPENGL_PROFILE_MASK = 0x30FD,
	EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT = 1,
	EGL_PLATFORM_DEVICE_EXT = 0x313F,
	EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY = 0x31BD,
	EGL_LOSE_CONTEXT_ON_RESET = 0x31BF,
};

static void *(*getProcAddress)(const char *name);
static int (*getError)(void);
static unsigned (*initialize)(void *display, int *major, int *minor);
static unsigned (*bindAPI)(unsigned api);
static void *(*createContext)(void *display, void *config, void *share, const int *attributes);
static unsigned (*makeCurrent)(void *display, void *draw, void *read, void *context);
static unsigned (*destroyContext)(void *display, void *context);
static unsigned (*releaseThread)(void);

int phasemillLoadEGL(void) {
	void *library = dlopen("libEGL.so.1", RTLD_NOW | RTLD_LOCAL);
	return library &&
		(getProcAddress = dlsym(library, "eglGetProcAddress")) &&
		(getError = dlsym(library, "eglGetError")) &&
		(initialize = dlsym(library, "eglInitialize")) &&
		(bindAPI = dlsym(library, "eglBindAPI")) &&
		(createContext = dlsym(library, "eglCreateContext")) &&
		(makeCurrent = dlsym(library, "eglMakeCurrent")) &&
		(destroyContext = dlsym(library, "eglDestroyContext")) &&
		(releaseThread = dlsym(library, "eglReleaseThread"));
}

void *phasemillProcAddress(const char *name) { return getProcAddress(name); }

// go-gl refers to this one function of libGL, in a loader that we do not use.
// With it defined here, --as-needed drops libGL from the program.
__attribute__((weak, visibility("hidden"))) void *glXGetProcAddress(const char *name) {
	return getProcAddress ? getProcAddress(name) : NULL;
}

int phasemillDevices(void **handles, int most) {
	unsigned (*query)(int, void **, int *) = getProcAddress("eglQueryDevicesEXT");
	int count = 0;
	return query && query(most, handles, &count) ? count : 0;
}

const char *phasemillDeviceString(void *device, int name) {
	const char *(*query)(void *, int) = getProcAddress("eglQueryDeviceStringEXT");
	return query ? query(device, name) : NULL;
}

int phasemillOpen(void *device, phasemillContext *c) {
	static const int attributes[] = {
		EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, EGL_LOSE_CONTEXT_ON_RESET,
		EGL_CONTEXT_MAJOR_VERSION, 4,
		EGL_CONTEXT_MINOR_VERSION, 3,
		EGL_CONTEXT_OPENGL_PROFILE_MASK, EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
		EGL_NONE,
	};
	void *(*getDisplay)(unsigned, void *, const int *) = getProcAddress("eglGetPlatformDisplayEXT");
	c->display = getDisplay ? getDisplay(EGL_PLATFORM_DEVICE_EXT, device, NULL) : NULL;
	if (!c->display || !initialize(c->display, NULL, NULL) || !bindAPI(EGL_OPENGL_API)) return getError();

	c->context = createContext(c->display, NULL, NULL, attributes);
	if (!c->context) c->context = createContext(c->display, NULL, NULL, attributes + 2); // with no reset notification
	if (!c->context) return getError();
	if (makeCurrent(c->display, NULL, NULL, c->context)) return 0;
	int code = getError();
	destroyContext(c->display, c->context);
	return code;
}

// The display stays initialised: it is one for all contexts on the device.
void phasemillClose(phasemillContext *c) {
	makeCurrent(c->display, NULL, NULL, NULL);
	destroyContext(c->display, c->context);
	releaseThread();
}
