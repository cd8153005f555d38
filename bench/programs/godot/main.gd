# Textured objects under a sun with shadows, a sky and glow, at Godot's default quality.
# The arguments after "--" are the number of frames to draw and the picture to write.
extends Node3D


func _ready() -> void:
	var arguments := OS.get_cmdline_user_args()
	add_environment()
	add_lights()
	add_objects()
	var camera := Camera3D.new()
	add_child(camera)
	for frame in int(arguments[0]):
		var eye := Vector3(0, 4, 10).rotated(Vector3.UP, 0.4 + 0.02 * frame)
		camera.look_at_from_position(eye, Vector3(0, 1, 0))
		await RenderingServer.frame_post_draw
		print("step")
	get_viewport().get_texture().get_image().save_png(arguments[1])
	get_tree().quit()


func add_environment() -> void:
	var environment := Environment.new()
	environment.background_mode = Environment.BG_SKY
	environment.sky = Sky.new()
	environment.sky.sky_material = ProceduralSkyMaterial.new()
	environment.tonemap_mode = Environment.TONE_MAPPER_FILMIC
	environment.glow_enabled = true
	var world := WorldEnvironment.new()
	world.environment = environment
	add_child(world)


func add_lights() -> void:
	var sun := DirectionalLight3D.new()
	sun.rotation_degrees = Vector3(-40, -30, 0)
	sun.shadow_enabled = true
	add_child(sun)
	for index in 4:
		var lamp := OmniLight3D.new()
		lamp.position = Vector3(4, 2, 0).rotated(Vector3.UP, index * TAU / 4)
		lamp.light_color = Color.from_hsv(index / 4.0, 0.6, 1)
		add_child(lamp)


func add_objects() -> void:
	var ground := PlaneMesh.new()
	ground.size = Vector2(40, 40)
	var paving := textured_material(0)
	paving.uv1_scale = Vector3(8, 8, 1)
	add_object(ground, paving, Vector3.ZERO)

	var meshes: Array[Mesh] = [SphereMesh.new(), BoxMesh.new(), TorusMesh.new(), CapsuleMesh.new()]
	var materials: Array[StandardMaterial3D] = []
	for index in 5:
		materials.append(textured_material(index + 1))
	materials[0].metallic = 1
	materials[1].emission_enabled = true
	materials[1].emission = Color(1, 0.5, 0.2)
	materials[1].emission_energy_multiplier = 2
	for row in 8:
		for column in 8:
			var place := Vector3(2.2 * column - 7.7, 1, 2.2 * row - 9.7)
			add_object(meshes[(row + column) % 4], materials[(8 * row + column) % 5], place)


func add_object(mesh: Mesh, material: Material, place: Vector3) -> void:
	var object := MeshInstance3D.new()
	object.mesh = mesh
	object.material_override = material
	object.position = place
	add_child(object)


# Noise for the colour, and a normal map made from the same noise.
func textured_material(number: int) -> StandardMaterial3D:
	var noise := FastNoiseLite.new()
	noise.seed = number
	noise.frequency = 0.02
	var albedo := noise.get_image(512, 512)
	albedo.convert(Image.FORMAT_RGBA8)
	var normals: Image = albedo.duplicate()
	normals.bump_map_to_normal_map(4)
	albedo.generate_mipmaps()
	normals.generate_mipmaps()

	var material := StandardMaterial3D.new()
	material.albedo_color = Color.from_hsv(number / 6.0, 0.4, 1)
	material.albedo_texture = ImageTexture.create_from_image(albedo)
	material.normal_enabled = true
	material.normal_texture = ImageTexture.create_from_image(normals)
	material.roughness = 0.8 - 0.1 * number
	return material
