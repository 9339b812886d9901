/* The JIT module's entry point: kernels to IR, IR to an object for this processor, and the object into ORC.
 */
#include "compiler/llvm/emit.h"

#include <dlfcn.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void initialise(void) {
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
    /* Compiled code finds SLEEF's functions by name, so they must be visible to the whole process. */
    dlopen(EPIC_SLEEF_LIBRARY, RTLD_LAZY | RTLD_GLOBAL);
}

static bool failed(JitRequest *request, LLVMErrorRef error) {
    if (!error)
        return false;
    char *message = LLVMGetErrorMessage(error);
    snprintf(request->error, sizeof request->error, "%s", message);
    LLVMDisposeErrorMessage(message);
    return true;
}

static void fail_with(JitRequest *request, char *message) {
    snprintf(request->error, sizeof request->error, "%s", message);
    LLVMDisposeMessage(message);
}

static LLVMCodeGenOptLevel effort_for(const JitRequest *request) {
    for (size_t k = 0; k < request->count; k++)
        EACH (pass, request->kernels[k]->passes)
            for (const Loop *loop = pass->loops; loop < pass->loops + pass->count; loop++)
                if (is_long_and_straight(loop))
                    return LLVMCodeGenLevelNone;
    return LLVMCodeGenLevelDefault;
}

/* LLVM may not know the processor's name, so its features are always given too. */
static LLVMTargetMachineRef host_machine(JitRequest *request, unsigned *width) {
    char *triple = LLVMGetDefaultTargetTriple(), *name = LLVMGetHostCPUName(),
         *features = LLVMGetHostCPUFeatures(), *message = NULL;
    *width = strstr(features, "+avx512f") ? 8 : strstr(features, "+avx2") && strstr(features, "+fma") ? 4 : 2;
    LLVMTargetRef target;
    LLVMTargetMachineRef machine = NULL;
    if (LLVMGetTargetFromTriple(triple, &target, &message))
        fail_with(request, message);
    else
        machine = LLVMCreateTargetMachine(target, triple, name, features, effort_for(request), LLVMRelocPIC,
                                          LLVMCodeModelSmall);
    LLVMDisposeMessage(triple);
    LLVMDisposeMessage(name);
    LLVMDisposeMessage(features);
    return machine;
}

typedef struct PassName {
    char text[96];
} PassName;

static PassName pass_name(const JitRequest *request, size_t kernel, size_t pass) {
    PassName name;
    snprintf(name.text, sizeof name.text, "%s_%zu_%zu", request->kernels[kernel]->name, kernel, pass);
    return name;
}

/* LLVM does not align the stack for spills alone, and a vector that straddles two cache lines is slow to
 * move. */
static void align_stack(const Codegen *codegen, LLVMValueRef function) {
    unsigned kind = LLVMGetEnumAttributeKindForName("alignstack", strlen("alignstack"));
    LLVMAddAttributeAtIndex(
        function, LLVMAttributeFunctionIndex,
        LLVMCreateEnumAttribute(codegen->context, kind, codegen->native_width * sizeof(double)));
}

static void emit_kernels(const Codegen *codegen) {
    const JitRequest *request = codegen->request;
    const char *bits = codegen->native_width == 8 ? "512" : codegen->native_width == 4 ? "256" : "128";
    for (size_t k = 0; k < request->count; k++)
        for (size_t p = 0; p < request->kernels[k]->passes.count; p++) {
            LLVMValueRef function =
                emit_pass(codegen, request->kernels[k], &request->kernels[k]->passes.items[p],
                          pass_name(request, k, p).text);
            LLVMAddTargetDependentFunctionAttr(function, "prefer-vector-width", bits);
            LLVMAddTargetDependentFunctionAttr(function, "min-legal-vector-width", bits);
            align_stack(codegen, function);
        }
}

/* The kernel builder has hoisted and shared already, so a short pipeline is enough, and quick. */
static bool optimise(JitRequest *request, LLVMModuleRef module, LLVMTargetMachineRef machine) {
    char *triple = LLVMGetTargetMachineTriple(machine);
    LLVMTargetDataRef layout = LLVMCreateTargetDataLayout(machine);
    LLVMSetTarget(module, triple);
    LLVMSetModuleDataLayout(module, layout);
    LLVMDisposeTargetData(layout);
    LLVMDisposeMessage(triple);
    LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
    bool ok =
        !failed(request, LLVMRunPasses(module, "function(sroa,early-cse,instcombine,simplifycfg,instcombine)",
                                       machine, options));
    LLVMDisposePassBuilderOptions(options);
    if (ok && request->wants_listing) {
        char *listing = LLVMPrintModuleToString(module);
        request->listing = strdup(listing);
        LLVMDisposeMessage(listing);
    }
    return ok;
}

static LLVMMemoryBufferRef compile_object(JitRequest *request) {
    Codegen codegen = {.request = request};
    LLVMTargetMachineRef machine = host_machine(request, &codegen.native_width);
    if (!machine)
        return NULL;
    codegen.context = LLVMContextCreate();
    codegen.module = LLVMModuleCreateWithNameInContext("epic", codegen.context);
    codegen.builder = LLVMCreateBuilderInContext(codegen.context);
    codegen.real = LLVMDoubleTypeInContext(codegen.context);
    codegen.integer = LLVMInt64TypeInContext(codegen.context);
    emit_kernels(&codegen);

    LLVMMemoryBufferRef object = NULL;
    char *message = NULL;
    if (optimise(request, codegen.module, machine) &&
        LLVMTargetMachineEmitToMemoryBuffer(machine, codegen.module, LLVMObjectFile, &message, &object))
        fail_with(request, message);
    LLVMDisposeBuilder(codegen.builder);
    LLVMDisposeModule(codegen.module);
    LLVMContextDispose(codegen.context);
    LLVMDisposeTargetMachine(machine);
    return object;
}

static bool link_object(JitRequest *request, LLVMOrcLLJITRef jit) {
    LLVMOrcJITDylibRef library = LLVMOrcLLJITGetMainJITDylib(jit);
    LLVMOrcDefinitionGeneratorRef process;
    if (failed(request, LLVMOrcCreateDynamicLibrarySearchGeneratorForProcess(
                            &process, LLVMOrcLLJITGetGlobalPrefix(jit), NULL, NULL)))
        return false;
    LLVMOrcJITDylibAddGenerator(library, process);
    LLVMMemoryBufferRef object = compile_object(request);
    if (!object || failed(request, LLVMOrcLLJITAddObjectFile(jit, library, object)))
        return false;
    NativePass *next = request->passes;
    for (size_t k = 0; k < request->count; k++)
        for (size_t p = 0; p < request->kernels[k]->passes.count; p++) {
            LLVMOrcExecutorAddress address;
            if (failed(request, LLVMOrcLLJITLookup(jit, &address, pass_name(request, k, p).text)))
                return false;
            *next++ = (NativePass)(uintptr_t)address;
        }
    return true;
}

static void release(void *jit) {
    LLVMErrorRef error = LLVMOrcDisposeLLJIT(jit);
    if (error)
        LLVMConsumeError(error);
}

static void *compile(JitRequest *request) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, initialise);
    LLVMOrcLLJITRef jit;
    if (failed(request, LLVMOrcCreateLLJIT(&jit, NULL)))
        return NULL;
    if (link_object(request, jit))
        return jit;
    release(jit);
    return NULL;
}

__attribute__((visibility("default"))) const JitProvider epic_jit_provider = {JIT_VERSION, compile, release};
